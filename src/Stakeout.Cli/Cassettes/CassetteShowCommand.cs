using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteShowCommand()
    : ToolCommand("show", "List a cassette's calls, or show one in full.", CassetteFiles.One, Number)
{
    private const int MaxReplyChars = 200;

    private static readonly Argument<int?> Number = new("number")
    {
        Description = "The call to show in full.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    protected override Task<int> RunAsync(CommandContext context)
    {
        var all = CassetteFiles.Read(context.Get(CassetteFiles.One));
        if (context.Get(Number) is { } number)
        {
            var chosen = all[CassetteFiles.IndexOf(number, all.Count)];
            context.Print(new[] { AsJson(number, chosen) }, () => WriteInFull(chosen));
        }
        else
        {
            context.Print(all.Select((interaction, index) => AsJson(index + 1, interaction)).ToList(), () => WriteList(all));
        }

        return Task.FromResult(ExitCodes.Done);
    }

    private static object AsJson(int number, Interaction interaction) =>
        new
        {
            Number = number,
            interaction.Request.Url,
            Call = interaction.Read(),
            LatencyMs = interaction.Milliseconds,
        };

    private static void WriteInFull(Interaction interaction) =>
        Terminal.Out.Raw(Format.Visible(CassetteWriter.ToText([interaction])), end: "");

    private static void WriteList(List<Interaction> interactions)
    {
        var table = new Table(Column.Right("#"), Column.Left("STATUS"), Column.Right("TIME"), Column.Flexible("CALL"));
        foreach (var (index, interaction) in interactions.Index())
        {
            var modelCall = interaction.Read();
            table.Add($"{index + 1}", StatusOf(modelCall), Format.Duration(interaction.Milliseconds), interaction.Summary());

            var reply = ReplyOf(modelCall);
            if (reply.Length > 0)
            {
                table.Note(StyledText.Dim($"→ {Format.Excerpt(reply, MaxReplyChars)}"));
            }
        }

        table.Write(Terminal.Out);
    }

    private static StyledText StatusOf(ModelCall modelCall) =>
        modelCall.HttpStatus switch
        {
            0 => StyledText.Bad("none"),
            >= 400 => StyledText.Bad($"{modelCall.HttpStatus}"),
            _ => $"{modelCall.HttpStatus}",
        };

    private static string ReplyOf(ModelCall modelCall)
    {
        var toolCalls = modelCall.ToolCalls.Select(tool => $"{tool.Name}({tool.Json})");
        return string.Join(' ', toolCalls.Prepend(modelCall.OutputText)).Trim();
    }
}
