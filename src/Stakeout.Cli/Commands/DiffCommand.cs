using Stakeout.Analysis.Diff;
using Stakeout.Privacy;

namespace Stakeout.Cli.Commands;

internal sealed class DiffCommand() : ToolCommand("diff", "Find where two runs diverge. Exits 1 if they do.", A, B, All, Ignore)
{
    private const int ListedDivergences = 10;
    private const int ValueChars = 300;

    private static readonly Argument<string> A = Values.Run("a", "The run to compare with");
    private static readonly Argument<string> B = new("b") { Description = "The run to compare." };
    private static readonly Option<bool> All = Values.Flag(
        "--all",
        $"Show the first {RunDiff.MaxDivergences} divergences in full, not only one."
    );
    private static readonly Option<string[]> Ignore = Values.Many(
        "--ignore",
        "member",
        "Leave out JSON members of this name, such as a timestamp."
    );

    public static void Write(RunDiff diff, bool inFull)
    {
        var output = Terminal.Out;
        foreach (var (index, divergence) in diff.Divergences.Take(inFull ? int.MaxValue : ListedDivergences).Index())
        {
            var kind = divergence.Kind.ToWireName().Replace('_', ' ');
            if (index > 0 && !inFull)
            {
                output.Hanging(
                    [index == 1 ? StyledText.Dim("Then  ") : "      "],
                    StyledText.Notable(kind),
                    ": " + divergence.Summary
                );
                continue;
            }

            output.Line(StyledText.Bold(index == 0 ? "First divergence: " : "Then: "), StyledText.Notable(kind));
            output.Wrapped(2, divergence.Summary);
            divergence.Changes.ToList().ForEach(Write);
            output.Line();
        }

        if (diff.Count - (inFull ? diff.Divergences.Count : ListedDivergences) is > 0 and var more)
        {
            output.Line(StyledText.Dim($"      and {Format.Count(more)} more"));
        }
    }

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var (a, b) = (await call.RunAsync(call.Get(A)), await call.RunAsync(call.Get(B)));
        var diff = RunDiff.Between(a, b, (call.Get(Ignore) ?? []).ToHashSet());
        var changes = RunChange.Between(a, b);
        call.Print(
            new
            {
                A = a.Run.RunId,
                B = b.Run.RunId,
                Same = diff.Count == 0,
                diff.Count,
                diff.Divergences,
                diff.StepsWithoutContent,
                Changes = changes,
            },
            () =>
            {
                Terminal.Out.Hanging(
                    [StyledText.Dim("A  ")],
                    $"{Labels.ShortId(a.Run.RunId)}  {Format.Time(a.Run.StartedAt)}  {a.Run.RunName}  ",
                    Views.Status(a.Run.Status)
                );
                Terminal.Out.Hanging(
                    [StyledText.Dim("B  ")],
                    $"{Labels.ShortId(b.Run.RunId)}  {Format.Time(b.Run.StartedAt)}  {b.Run.RunName}  ",
                    Views.Status(b.Run.Status)
                );
                Terminal.Out.Line();
                Write(diff, call.Get(All));
                if (diff.Count == 0)
                {
                    Terminal.Out.Line(StyledText.Good("No divergence."));
                }

                if (diff.StepsWithoutContent > 0)
                {
                    Terminal.Out.Wrapped(
                        0,
                        StyledText.Notable(
                            $"The content of {Format.Many(diff.StepsWithoutContent, "step")} was not kept, so only their order and outcome were compared."
                        )
                    );
                }

                if (diff.Count == 0 || diff.StepsWithoutContent > 0 || (diff.Count > 1 && !call.Get(All)))
                {
                    Terminal.Out.Line();
                }

                var table = new Table(("", Layout.Key), ("A", Layout.Right), ("B", Layout.Right), ("CHANGE", Layout.Right));
                changes.ForEach(change =>
                    table.Add(change.Label, change.Show(change.A), change.Show(change.B), change.ShowChange())
                );
                table.Write(Terminal.Out);
            }
        );
        return diff.Count == 0 ? ExitCodes.Done : ExitCodes.Found;
    }

    // The brackets are git's, and keep their meaning without colour.
    private static void Write(JsonChange change)
    {
        Terminal.Out.Wrapped(2, StyledText.Dim(change.Path));
        if (change.Words is { } words && words.Any(word => word.Edit == Edit.Same))
        {
            Terminal.Out.Wrapped(
                4,
                words
                    .Take(60)
                    .Select(word =>
                        word.Edit switch
                        {
                            Edit.Removed => StyledText.Bad($"[-{Short(word.Text)}-]"),
                            Edit.Added => StyledText.Good($"{{+{Short(word.Text)}+}}"),
                            _ => word.Text,
                        }
                    )
            );
            return;
        }

        foreach (
            var (sign, value) in new[] { (StyledText.Bad("    - "), change.A), (StyledText.Good("    + "), change.B) }.Where(
                side => side.Item2 is not null
            )
        )
        {
            Terminal.Out.Hanging([sign], new StyledText(Short(value!), sign.Style));
        }

        static string Short(string text) => SafeText.Cut(text, ValueChars);
    }
}
