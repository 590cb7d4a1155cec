using System.Text.RegularExpressions;

namespace Stakeout.Collector.Import.StakeoutAgent;

/// <summary>Reads errors, which the package's LangGraph handler writes as <c>ValueError: the message</c>.</summary>
internal static partial class PythonErrors
{
    /// <summary>Null for other text, such as CrewAI's errors.</summary>
    public static string? TypeOf(string? error) =>
        LeadingType().Match(error ?? "") is { Success: true } type ? type.Value : null;

    /// <summary>How a step ended that raised this. LangGraph pauses a graph, and hands over to its parent, by raising.</summary>
    public static RecordStatus StatusOf(string? error) =>
        error?.Split(':', 2)[0] switch
        {
            "GraphInterrupt" or "NodeInterrupt" or "ParentCommand" => RecordStatus.Completed,
            "CancelledError" or "GeneratorExit" or "KeyboardInterrupt" => RecordStatus.Cancelled,
            _ => RecordStatus.Failed,
        };

    // A type is kept where error texts are not, so a mere first word must not pass for one.
    [GeneratedRegex("^[A-Za-z0-9_]{0,100}(?:Error|Exception|Timeout)(?=:)")]
    private static partial Regex LeadingType();
}
