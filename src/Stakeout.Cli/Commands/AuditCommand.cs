using Stakeout.Analysis.Checks;

namespace Stakeout.Cli.Commands;

internal sealed class AuditCommand()
    : ToolCommand("audit", "Check runs against a policy. Exits 1 on a violation.", [Runs, PolicyFile, .. RunFilters.All])
{
    private static readonly Argument<string[]> Runs = Values.Runs("all that the filters choose");

    private static readonly Option<string> PolicyFile = new("--policy")
    {
        Description =
            """A JSON file such as { "tools": { "deny": ["delete_*"] }, "budgets": { "max_cost_usd": 0.5 } }. It may also have "models" and "paths", and "allow" lists.""",
        HelpName = "file",
        Required = true,
    };

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var audit = new Audit(Policy.Read(call.Get(PolicyFile)!));
        var byRun = await call.ChosenRunsAsync(call.Get(Runs), oldestFirst: true)
            .Select(tree => audit.Check(tree).ToArray())
            .ToListAsync();

        // A gate that has checked nothing must not pass.
        var findings =
            byRun.Count > 0
                ? byRun.SelectMany(found => found).ToLookup(finding => finding.IsViolation)
                : throw new UsageException(await call.ExplainNoRunsAsync());
        var (violations, undecided) = (findings[true].Count(), findings[false].Count());
        call.Print(
            new
            {
                Runs = byRun.Count,
                Violations = findings[true],
                Undecided = findings[false],
            },
            () =>
            {
                foreach (var found in byRun.Where(found => found.Length > 0))
                {
                    Terminal.Out.Line(StyledText.Bold($"run {Labels.ShortId(found[0].RunId)}"));
                    foreach (var finding in found)
                    {
                        Terminal.Out.Hanging(
                            [
                                "  ",
                                finding.IsViolation
                                    ? StyledText.Bad($"{finding.Rule}  ")
                                    : StyledText.Notable($"{finding.Rule}?  "),
                            ],
                            finding.Step is null ? "" : $"{finding.Step}: ",
                            finding.Message
                        );
                    }

                    Terminal.Out.Line();
                }

                Terminal.Out.Wrapped(
                    0,
                    violations > 0 ? StyledText.Bad(Format.Many(violations, "violation")) : StyledText.Good("No violation"),
                    $" in {Format.Many(byRun.Count, "run")}.{(undecided > 0 ? $" The recording cannot decide {Format.Many(undecided, "check")}, marked with ?." : "")}"
                );
            }
        );
        return violations > 0 ? ExitCodes.Found : ExitCodes.Done;
    }
}
