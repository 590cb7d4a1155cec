using System.Text.Json.Serialization;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>How one step leads to another, in the order in which a chain prefers to follow them.</summary>
internal enum CauseKind
{
    Retries,
    RequestedBy,
    ReadResultOf,
    ArgumentFrom,
    Parent,
}

/// <summary>An earlier step that led to another. For an argument, its path and value.</summary>
internal sealed record Cause(CauseKind Kind, StepRef Step, string? Detail = null)
{
    /// <summary>The words that go between the later step and this one.</summary>
    [JsonIgnore]
    public string Phrase =>
        Kind switch
        {
            CauseKind.Retries => "retries the failed",
            CauseKind.RequestedBy => "was asked for by",
            CauseKind.ReadResultOf => "read the result of",
            CauseKind.ArgumentFrom => $"took {Detail} from",
            _ => "ran inside",
        };
}
