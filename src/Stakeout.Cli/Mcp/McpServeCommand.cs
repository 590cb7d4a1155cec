using Stakeout.Cli.Commands;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Mcp;

internal sealed class McpServeCommand()
    : ToolCommand("serve", "Offer the store, read-only, to an assistant, as an MCP server on stdio.")
{
    protected override async Task<int> RunAsync(CommandContext context)
    {
        // A wrong setting fails now; a store that is not there yet fails only the calls.
        _ = context.Settings;

        var tools = new StoreTools(context.Runs, Explain, context.Cancellation);
        await StoreMcpServer.ServeAsync(tools, context.Cancellation);
        return ExitCodes.Done;

        string Explain(Exception error) => Failure.Of(error, context.OpenedStore).Message;
    }
}
