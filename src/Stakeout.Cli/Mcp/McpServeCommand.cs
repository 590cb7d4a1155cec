using Stakeout.Cli.Commands;
using Stakeout.Servers.Querying;

namespace Stakeout.Cli.Mcp;

internal sealed class McpServeCommand()
    : ToolCommand("serve", "Offer the store, read-only, to an assistant, as an MCP server on stdio.")
{
    protected override async Task<int> RunAsync(CommandContext call)
    {
        // A wrong setting fails now; a store that is not there yet fails only the calls.
        _ = call.Settings;
        var tools = new StoreTools(call.Runs, error => Failures.Describe(error, call.OpenedStore).Message, call.Cancellation);
        await StoreMcpServer.ServeAsync(tools, call.Cancellation);
        return ExitCodes.Done;
    }
}
