using System.Text.Json.Serialization;
using Stakeout.Storage.Notes;

namespace Stakeout.Storage;

/// <summary>The JSON that only the stores hold. Its names are kept for good.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull
)]
[JsonSerializable(typeof(CallDetails))]
[JsonSerializable(typeof(List<LeftOut>))]
internal sealed partial class StorageJson : JsonSerializerContext;
