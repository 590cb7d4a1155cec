namespace Stakeout.Playback.Cassettes;

/// <summary>
/// When a cassette records, and when it replays. The public <c>CassetteMode</c> has the same names and values.
/// </summary>
internal enum PlaybackMode
{
    RecordOnce,
    RecordNew,
    RecordAlways,
    ReplayOnly,
    Bypass,
}

/// <summary>
/// What makes a request the same as a recorded one. The public <c>CassetteMatch</c> has the same names and values.
/// </summary>
internal enum RequestMatch
{
    Content,
    Exact,
    Sequence,
}

/// <summary>How a cassette matches, scrubs and replays.</summary>
internal sealed class CassetteSettings
{
    public RequestMatch Match { get; set; }

    public bool IgnoreSystemPrompt { get; set; }

    /// <summary>JSON paths to leave out of a match by content.</summary>
    public IList<string> IgnorePaths { get; } = [];

    /// <summary>
    /// Decides in place of <see cref="Match"/>. It gets the recorded request, then the new one; both have a URL.
    /// </summary>
    public Func<RecordedRequest, RecordedRequest, bool>? Matcher { get; set; }

    /// <summary>A multiple of the recorded speed; null for at once.</summary>
    public double? Speed { get; set; }

    public PrivacyOptions Privacy { get; init; } = new();

    /// <summary>For the gate: JSON members to leave out of a match, along with every GUID and time.</summary>
    public IReadOnlySet<string>? VolatileMembers { get; init; }
}
