using System.Text.Json;
using System.Text.Json.Serialization;
using Stakeout.Storage;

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
    internal sealed class WireName<T>() : JsonStringEnumConverter<T>(JsonNamingPolicy.SnakeCaseLower)
        where T : struct, Enum;
}
