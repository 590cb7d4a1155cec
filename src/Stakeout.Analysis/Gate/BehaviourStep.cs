using System.Text.Json;
using System.Text.Json.Serialization;

namespace Stakeout.Analysis.Gate;

/// <summary>
/// A run or step as a baseline keeps it. <c>Parallel</c> means that its order against the one before does not count.
/// </summary>
internal sealed record BehaviourStep(
    string Kind,
    string Name,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool Parallel = false,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Input = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<BehaviourStep>? Steps = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] JsonElement? Output = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] RecordStatus? Status = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Error = null
)
{
    /// <summary>The kind of a run. Any other kind is a <see cref="StepKind"/>.</summary>
    public const string RunKind = "run";
}
