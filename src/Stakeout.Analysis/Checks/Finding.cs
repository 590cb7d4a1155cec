using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Checks;

/// <summary>What an audit found in a run.</summary>
/// <param name="RunId">The run.</param>
/// <param name="Step">The step, or null for the run as a whole.</param>
/// <param name="Rule">The rule, named by its place in the policy.</param>
/// <param name="Message">What happened, in words.</param>
/// <param name="IsViolation">True for a broken rule, and false for one that what was recorded cannot decide.</param>
internal sealed record Finding(string RunId, StepRef? Step, string Rule, string Message, bool IsViolation = true);

/// <summary>A <see cref="Finding"/> before it is tied to its run and step.</summary>
internal sealed record Objection(string Rule, string Message, bool IsViolation)
{
    public static Objection Violation(string rule, string message) => new(rule, message, IsViolation: true);

    public static Objection Undecided(string rule, string message) => new(rule, message, IsViolation: false);

    public Finding At(string runId, StepRef? step) => new(runId, step, Rule, Message, IsViolation);
}
