using Stakeout.Cli.Commands;

namespace Stakeout.Cli.Mcp;

internal sealed class McpConvertCommand() : ToolCommand("convert", "Write a cassette in the other format, scrubbed.", From, To)
{
    private static readonly Argument<string> From = new("from") { Description = "The cassette, or a .vcr file." };
    private static readonly Argument<string> To = new("to")
    {
        Description = "The new file: agent-vcr's format if it ends in .vcr, and else Stakeout's.",
    };

    protected override Task<int> RunAsync(CommandContext context)
    {
        var recording = McpFiles.Read(context, context.Get(From));
        var target = context.Get(To);
        recording.Write(target);

        context.Print(new { Path = target }, () => Terminal.Out.Wrapped(0, $"Wrote {target}."));
        return Task.FromResult(ExitCodes.Done);
    }
}
