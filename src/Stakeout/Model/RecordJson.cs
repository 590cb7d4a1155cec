using System.Text.Json;
using System.Text.Json.Serialization;

namespace Stakeout;

/// <summary>The JSON form of records. Spool files and exports hold it, so its names are kept for good.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    Converters = [
        typeof(WireName<RecordStatus>),
        typeof(WireName<StepKind>),
        typeof(WireName<ContentState>),
        typeof(WireName<BudgetLimit>),
    ]
)]
[JsonSerializable(typeof(List<MonitorRecord>))]
[JsonSerializable(typeof(MonitorRecord))]
internal sealed partial class RecordJson : JsonSerializerContext
{
    /// <summary>Writes an enum under the names of <see cref="WireNames"/>.</summary>
    internal sealed class WireName<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower)
        where T : struct, Enum;
}
