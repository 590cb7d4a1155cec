using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Cassettes;

/// <summary>A request as a cassette keeps it.</summary>
/// <param name="Method">The HTTP method.</param>
/// <param name="Url">Without credentials.</param>
/// <param name="Body">JSON, or any other text.</param>
/// <param name="Hash">Of its very bytes, for an exact match.</param>
internal sealed record RecordedRequest(string Method, Uri? Url, string Body, string? Hash)
{
    public bool IsNeutral => Url is null;

    /// <summary>
    /// A stored run has no request's bytes, only what <see cref="Prompts.Neutral"/> gives. That fits any dialect.
    /// </summary>
    public static RecordedRequest Neutral(string prompt) => new(Method: "", Url: null, Body: prompt, Hash: null);
}
