using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteShowCommand()
    : ToolCommand("show", "List a cassette's calls, or show one in full.", CassetteFiles.One, Number)
{
    private static readonly Argument<int?> Number = new("number")
    {
        Description = "The call to show in full.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    protected override Task<int> RunAsync(CommandContext call)
    {
        var all = CassetteFiles.Read(call.Get(CassetteFiles.One));
        var chosen = call.Get(Number) is { } number
            ? [all.Index().ElementAt(CassetteFiles.IndexOf(number, all.Count))]
            : all.Index().ToList();
        call.Print(
            chosen.ConvertAll(item => new
            {
                Number = item.Index + 1,
                item.Item.Request.Url,
                Call = item.Item.Read(),
                LatencyMs = item.Item.Milliseconds,
            }),
            () =>
            {
                if (call.Get(Number) is not null)
                {
                    Terminal.Out.Raw(Format.Visible(CassetteWriter.ToText([chosen[0].Item])), end: "");
                    return;
                }

                var table = new Table(
                    ("#", Layout.Right),
                    ("STATUS", Layout.Left),
                    ("TIME", Layout.Right),
                    ("CALL", Layout.Flexible)
                );
                foreach (var (index, interaction) in chosen)
                {
                    var read = interaction.Read();
                    table.Add(
                        $"{index + 1}",
                        read.HttpStatus switch
                        {
                            0 => StyledText.Bad("none"),
                            >= 400 => StyledText.Bad($"{read.HttpStatus}"),
                            _ => $"{read.HttpStatus}",
                        },
                        Format.Duration(interaction.Milliseconds),
                        interaction.Summary()
                    );
                    if (
                        string.Join(' ', read.ToolCalls.Select(tool => $"{tool.Name}({tool.Json})").Prepend(read.OutputText))
                            .Trim()
                        is [_, ..] reply
                    )
                    {
                        table.Note(StyledText.Dim($"→ {Format.Excerpt(reply, 200)}"));
                    }
                }

                table.Write(Terminal.Out);
            }
        );
        return Task.FromResult(ExitCodes.Done);
    }
}
