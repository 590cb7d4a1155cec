using Stakeout.Analysis.Checks;

namespace Stakeout.Cli.Commands;

internal sealed class AuditCommand()
    : ToolCommand("audit", "Check runs against a policy. Exits 1 on a violation.", [Runs, PolicyFile, .. RunFilters.All])
{
    private static readonly Argument<string[]> Runs = Values.Runs("all that the filters choose");
    private static readonly Option<string> PolicyFile = new("--policy")
    {
        Description =
            """A JSON file such as { "tools": { "deny": ["delete_*"] }, "budgets": { "max_cost_usd": 0.5 } }. """
            + """It may also have "models" and "paths", and "allow" lists.""",
        HelpName = "file",
        Required = true,
    };

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var audit = new Audit(Policy.Read(context.Get(PolicyFile)!));
        var trees = context.ChosenRunsAsync(context.Get(Runs), oldestFirst: true);
        var findingsByRun = await trees.Select(tree => audit.Check(tree).ToArray()).ToListAsync();

        // An audit that has checked nothing must not pass.
        if (findingsByRun.Count == 0)
        {
            throw new UsageException(await context.Runs.ExplainNoRunsAsync());
        }

        var findings = findingsByRun.SelectMany(ofRun => ofRun).ToList();
        var result = new
        {
            Runs = findingsByRun.Count,
            Violations = findings.FindAll(finding => finding.IsViolation),
            Undecided = findings.FindAll(finding => !finding.IsViolation),
        };
        context.Print(result, () =>
        {
            foreach (var ofRun in findingsByRun.Where(ofRun => ofRun.Length > 0))
            {
                WriteRun(ofRun);
            }

            WriteSummary(result.Runs, result.Violations.Count, result.Undecided.Count);
        });
        return result.Violations.Count > 0 ? ExitCodes.Found : ExitCodes.Done;
    }

    private static void WriteRun(Finding[] findings)
    {
        Terminal.Out.Line(StyledText.Bold($"run {Labels.ShortId(findings[0].RunId)}"));
        foreach (var finding in findings)
        {
            var rule = finding.IsViolation ? StyledText.Bad($"{finding.Rule}  ") : StyledText.Notable($"{finding.Rule}?  ");
            var step = finding.Step is null ? "" : $"{finding.Step}: ";
            Terminal.Out.Hanging(["  ", rule], step, finding.Message);
        }

        Terminal.Out.Line();
    }

    private static void WriteSummary(int runs, int violations, int undecided)
    {
        var verdict = violations > 0 ? StyledText.Bad(Format.Many(violations, "violation")) : StyledText.Good("No violation");
        var scope = $" in {Format.Many(runs, "run")}.";
        if (undecided > 0)
        {
            scope += $" The recording cannot decide {Format.Many(undecided, "check")}, marked with ?.";
        }

        Terminal.Out.Wrapped(0, verdict, scope);
    }
}
