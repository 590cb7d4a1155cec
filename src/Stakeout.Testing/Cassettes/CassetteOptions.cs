using Stakeout.Playback.Cassettes;

namespace Stakeout.Testing;

/// <summary>
/// When a cassette records, and when it replays. <c>STAKEOUT_CASSETTE_MODE</c> takes these names as <c>record-new</c> and so
/// on.
/// </summary>
public enum CassetteMode
{
    /// <summary>Records if there is no file yet, and otherwise only replays. The default, except under CI.</summary>
    RecordOnce,

    /// <summary>Replays what it has, and records what is new.</summary>
    RecordNew,

    /// <summary>Records everything anew.</summary>
    RecordAlways,

    /// <summary>A call without a recording never leaves the machine, and fails the test. The default under CI.</summary>
    ReplayOnly,

    /// <summary>Neither records nor replays.</summary>
    Bypass,
}

/// <summary>What makes a request the same as a recorded one. The host never counts.</summary>
public enum CassetteMatch
{
    /// <summary>
    /// The method, the path and the whole JSON body (model, messages, tools, parameters), in any order of keys.
    /// </summary>
    Content,

    /// <summary>The method, the path, the query and the body's very bytes, secrets aside.</summary>
    Exact,

    /// <summary>Nothing: each call gets the next recording.</summary>
    Sequence,
}

/// <summary>A request, scrubbed, for a matcher of your own.</summary>
public sealed class CassetteRequest
{
    internal CassetteRequest(RecordedRequest request)
    {
        Method = request.Method;
        Url = request.Url!;
        Body = request.Body;
    }

    /// <summary>The HTTP method.</summary>
    public string Method { get; }

    /// <summary>The URL.</summary>
    public Uri Url { get; }

    /// <summary>The body, which is nearly always JSON.</summary>
    public string Body { get; }
}

/// <summary>How a cassette matches, scrubs and replays.</summary>
public sealed class CassetteOptions
{
    /// <summary>What makes a request the same as a recorded one.</summary>
    public CassetteMatch Match
    {
        get => (CassetteMatch)Settings.Match;
        set => Settings.Match = (RequestMatch)value;
    }

    /// <summary>Leaves the system prompt out of a match by content.</summary>
    public bool IgnoreSystemPrompt
    {
        get => Settings.IgnoreSystemPrompt;
        set => Settings.IgnoreSystemPrompt = value;
    }

    /// <summary>
    /// Members to leave out of a match by content, such as <c>$.metadata.request_id</c> or <c>$.messages[*].name</c>.
    /// </summary>
    public IList<string> IgnorePaths => Settings.IgnorePaths;

    /// <summary>Decides in place of <see cref="Match"/>. It is given the recorded request, then the new one.</summary>
    public Func<CassetteRequest, CassetteRequest, bool>? Matcher
    {
        get;
        set
        {
            field = value;
            Settings.Matcher = null;
            if (value is not null)
            {
                Settings.Matcher = (recorded, asked) => value(new CassetteRequest(recorded), new CassetteRequest(asked));
            }
        }
    }

    /// <summary>Fails the test if a recording was not used.</summary>
    public bool FailOnUnused { get; set; }

    /// <summary>Replays at this multiple of the recorded speed. By default, at once.</summary>
    public double? Speed
    {
        get => Settings.Speed;
        set => Settings.Speed = CheckSpeed(value);
    }

    /// <summary>
    /// Only replays, and also refuses every other <see cref="HttpClient"/> request of the flow. <c>STAKEOUT_OFFLINE=true</c>
    /// sets it too.
    /// </summary>
    public bool Offline { get; set; }

    /// <summary>Hosts that other requests may still go to when offline, such as <c>localhost</c>.</summary>
    public IList<string> AllowedHosts { get; } = [];

    /// <summary>What to scrub besides credentials, which always are. Its content mode is not used.</summary>
    public PrivacyOptions Privacy => Settings.Privacy;

    /// <summary>What the engine reads. The properties write through to it.</summary>
    internal CassetteSettings Settings { get; } = new();

    internal static double? CheckSpeed(double? value)
    {
        if (value is not (null or > 0))
        {
            throw new ArgumentOutOfRangeException(nameof(value), value, "A speed is more than 0, or null for at once.");
        }

        return value;
    }
}
