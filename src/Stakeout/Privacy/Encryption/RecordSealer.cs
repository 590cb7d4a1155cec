namespace Stakeout.Privacy.Encryption;

/// <summary>Encrypts a redacted record's content and error texts. Without a key it keeps neither. Thread-safe.</summary>
internal sealed class RecordSealer
{
    private readonly PrivateTexts? _texts;

    /// <param name="key">The key that seals.</param>
    /// <param name="keepsSealedValues">For records from elsewhere. An app's own text is sealed whatever it looks like.</param>
    public RecordSealer(ContentKey? key, bool keepsSealedValues = false)
    {
        if (key is null)
        {
            return;
        }

        _texts = new PrivateTexts(Seal);

        string Seal(string value, bool isJson)
        {
            if (keepsSealedValues && SealedValue.Is(value, isJson))
            {
                return value;
            }

            var piece = key.Seal(value, isJson);
            return isJson ? $"\"{piece}\"" : piece.ToString();
        }
    }

    /// <summary>The record for a place that encrypted content never goes to, in any form.</summary>
    public static MonitorRecord WithoutPrivateTexts(MonitorRecord record) =>
        record.WithoutContent(ContentState.NotCaptured) with
        {
            Error = null,
            ErrorStack = null,
            Sealing = Sealing.None,
        };

    public MonitorRecord Seal(MonitorRecord record)
    {
        if (_texts is null)
        {
            return WithoutPrivateTexts(record);
        }

        // Any other state tells of a loss, and must still do so when the record is opened.
        var state = record.ContentState == ContentState.Full ? ContentState.Encrypted : record.ContentState;
        return _texts.Change(record) with { ContentState = state, Sealing = Sealing.Done };
    }
}
