namespace Stakeout.Privacy.Encryption;

/// <summary>Opens stored records as far as the keys allow. One thread uses it, for one read.</summary>
/// <remarks>Messages that several records share stay shared, if one opener takes them all.</remarks>
internal sealed class RecordOpener(ContentKeys keys)
{
    // By reference, since an app's text may read like a label.
    private readonly HashSet<string> _labels = new(ReferenceEqualityComparer.Instance);

    private PrivateTexts Readable => field ??= new(OpenOrLabel);

    private Func<MonitorRecord, bool> HoldsLabels => field ??= PrivateTexts.Search((value, _) => _labels.Contains(value));

    public static bool HoldsSealedValues(MonitorRecord record) => PrivateTexts.Search(SealedValue.Is)(record);

    public RunTree ForReading(RunTree tree) => new(ForReading(tree.Run), tree.Steps.Select(ForReading));

    /// <summary>
    /// A value that cannot be opened becomes a label that says why. Only then is the state <see cref="ContentState.Encrypted"/>.
    /// </summary>
    public T ForReading<T>(T stored)
        where T : MonitorRecord
    {
        // Nothing in it was sealed, whatever the app's text may look like.
        if (stored.ContentState == ContentState.Full)
        {
            return stored;
        }

        var readable = Readable.Change(stored);
        if (ReferenceEquals(readable, stored) && stored.ContentState != ContentState.Encrypted)
        {
            return stored;
        }

        var isWhollyOpen = _labels.Count == 0 || !HoldsLabels(readable);
        return (T)(readable with { ContentState = StateAfter(stored, isWhollyOpen), Sealing = Sealing.Due });
    }

    public string? ForReading(string? storedText) => storedText is null ? null : OpenOrLabel(storedText, isJson: false);

    /// <summary>A run that cannot be opened whole stays as it is, so that a copy of it loses nothing.</summary>
    public RunTree ForCopying(RunTree stored)
    {
        var readable = ForReading(stored);
        var isWhollyOpen = _labels.Count == 0 || !(HoldsLabels(readable.Run) || readable.Steps.Any(HoldsLabels));
        return isWhollyOpen ? readable : stored;
    }

    private static ContentState StateAfter(MonitorRecord stored, bool isWhollyOpen)
    {
        if (isWhollyOpen)
        {
            return stored.ContentState == ContentState.Encrypted ? ContentState.Full : stored.ContentState;
        }

        // The others say already that there is no content to read.
        var claimsContent = stored.ContentState is ContentState.Cut or ContentState.Hashed;
        return claimsContent ? ContentState.Encrypted : stored.ContentState;
    }

    private string OpenOrLabel(string value, bool isJson)
    {
        var opened = keys.Open(value, isJson);
        var isLeftSealed = ReferenceEquals(opened, value) && SealedValue.Is(value, isJson);
        if (!isLeftSealed)
        {
            return opened;
        }

        var label = keys.Label(value, isJson);
        _labels.Add(label);
        return label;
    }
}
