using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Mcp;

internal sealed class McpConvertCommand() : ToolCommand("convert", "Write a cassette in the other format, scrubbed.", From, To)
{
    private static readonly Argument<string> From = new("from") { Description = "The cassette, or a .vcr file." };
    private static readonly Argument<string> To = new("to")
    {
        Description = "The new file: agent-vcr's format if it ends in .vcr, and else Stakeout's.",
    };

    protected override Task<int> RunAsync(CommandContext call)
    {
        McpFiles.Read(call, call.Get(From)).Write(call.Get(To));
        call.Print(new { Path = call.Get(To) }, () => Terminal.Out.Wrapped(0, $"Wrote {call.Get(To)}."));
        return Task.FromResult(ExitCodes.Done);
    }
}
