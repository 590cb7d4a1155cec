using System.Text.Json;
using Stakeout.Providers.Framing;

namespace Stakeout.Providers;

/// <summary>A response's decompressed bytes, and what is needed to read them.</summary>
internal readonly record struct ResponseSource(
    Body Body,
    string? MediaType,
    int Status,
    bool AskedForStream,
    int MaxDepth,
    Func<JsonElement, TokenUsage?>? TokenExtractor = null
)
{
    public bool IsErrorStatus => Status >= 300;
}
