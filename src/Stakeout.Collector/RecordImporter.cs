using Stakeout.Analysis.Files;
using Stakeout.Json;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Collector;

/// <summary>
/// The one door for records made elsewhere: checked, then redacted and perhaps encrypted by the settings in force. Thread-safe.
/// </summary>
/// <param name="options">The settings.</param>
/// <param name="areOwn">For Stakeout's own records, which were cut when they were recorded, and may be encrypted.</param>
internal sealed class RecordImporter(StakeoutOptions options, bool areOwn)
{
    private readonly RecordSanitizer _sanitizer = new(CreateSanitizer(options, areOwn), alreadySanitized: [])
    {
        Cache = areOwn ? null : new(),
    };
    private readonly RecordSealer _sealer = new(ContentKey.Parse(options.Privacy.EncryptionKey), keepsSealedValues: areOwn);
    private readonly ContentMode _mode = options.CapturePayloads ? options.Privacy.Mode : ContentMode.None;

    /// <exception cref="InputException">No store could hold the record as it is.</exception>
    public MonitorRecord Admit(MonitorRecord record)
    {
        if (RecordChecks.FindFault(record) is { } fault)
        {
            throw new InputException($"This record cannot be stored: {fault}.");
        }

        var sanitized = Sanitize(WithStorableNumbers(record));
        return options.Privacy.Mode == ContentMode.Encrypted ? _sealer.Seal(sanitized) : sanitized;
    }

    private static ContentSanitizer CreateSanitizer(StakeoutOptions options, bool areOwn)
    {
        if (!areOwn)
        {
            return options.CreateSanitizer();
        }

        return new ContentSanitizer(options.Privacy, maxChars: int.MaxValue, JsonText.MaxDepth) { KeepsSealedValues = true };
    }

    private static MonitorRecord WithStorableNumbers(MonitorRecord record)
    {
        record = record with { StartedAt = RecordTime.From(record.StartedAt), EndedAt = RecordTime.From(record.EndedAt) };
        return record switch
        {
            RunRecord run => run with { HeartbeatAt = RecordTime.From(run.HeartbeatAt) },
            StepRecord { ModelCall: { } call } step => step with { ModelCall = call with { Usage = call.Usage.Plausible() } },
            _ => record,
        };
    }

    private MonitorRecord Sanitize(MonitorRecord draft)
    {
        if (!options.Privacy.KeepsErrorTextsIn(_mode))
        {
            draft = draft with { Error = null, ErrorStack = null };
        }

        if (_mode == ContentMode.None)
        {
            return _sanitizer.Sanitize(draft.WithoutContent(ContentState.NotCaptured), ContentMode.None);
        }

        // Hashing the hashes would make them differ from those of the same values elsewhere.
        if (_mode != ContentMode.Hashed || draft.ContentState == ContentState.Hashed)
        {
            return _sanitizer.Sanitize(draft, ContentMode.Full);
        }

        // Encrypted values stay as they are.
        var isReadable = draft.ContentState is ContentState.Full or ContentState.Cut;
        if (isReadable && !RecordOpener.HoldsSealedValues(draft))
        {
            draft = draft with { ContentState = ContentState.Hashed };
        }

        return _sanitizer.Sanitize(draft, _mode);
    }
}
