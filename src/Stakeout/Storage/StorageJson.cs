using System.Text.Json.Serialization;

namespace Stakeout.Storage;

/// <summary>The JSON that only the stores hold. Its names are kept for good.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull
)]
[JsonSerializable(typeof(CallDetails))]
internal sealed partial class StorageJson : JsonSerializerContext;
