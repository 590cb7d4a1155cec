namespace Stakeout;

/// <summary>Measures records, and makes them fit a limit.</summary>
internal static class RecordSize
{
    // What a record or call, and a message or part, is taken to weigh beside its content.
    private const int FixedChars = 400;
    private const int PartChars = 40;

    /// <summary>Roughly the memory that the record keeps alive.</summary>
    public static long Bytes(this MonitorRecord record) => sizeof(char) * record.Chars();

    public static long Chars(this MonitorRecord record)
    {
        long chars =
            FixedChars
            + Length(record.InputsJson)
            + Length(record.OutputsJson)
            + Length(record.Error)
            + Length(record.ErrorStack);
        switch (record)
        {
            case StepRecord { ModelCall: { } call }:
                chars += FixedChars + Length(call.ToolDefinitionsJson) + Chars(call.InputMessages) + Chars(call.OutputMessages);
                break;
            case RunRecord run when run.Tags.Count + run.Metadata.Count > 0:
                chars += run.Tags.Sum(Length) + run.Metadata.Sum(pair => pair.Key.Length + pair.Value.Length);
                break;
        }

        return chars;
    }

    public static long Chars(this RecordedMessage message)
    {
        long chars = PartChars;
        for (var i = 0; i < message.Parts.Count; i++)
        {
            chars += PartChars + Length(message.Parts[i].Text) + Length(message.Parts[i].Json);
        }

        return chars;
    }

    /// <summary>Leaves out a prompt's oldest messages, or failing that all content, until the record is small enough.</summary>
    public static MonitorRecord Fit(this MonitorRecord record, long maxChars)
    {
        var excess = record.Chars() - maxChars;
        if (excess <= 0)
        {
            return record;
        }

        if (record is StepRecord { ModelCall: { } call } step && WithShorterPrompt(call, excess) is { } shorter)
        {
            return step with { ContentState = ContentState.Cut, ModelCall = shorter };
        }

        return record.WithoutContent(ContentState.OverLimit);
    }

    public static MonitorRecord WithoutContent(this MonitorRecord record, ContentState reason)
    {
        record = record with { InputsJson = null, OutputsJson = null, ContentState = reason };
        if (record is not StepRecord { ModelCall: { } call } step)
        {
            return record;
        }

        var bareCall = call with
        {
            InputMessages = [],
            OutputMessages = [],
            ToolDefinitionsJson = null,
            HasSeparateInstructions = false,
        };
        return step with { ModelCall = bareCall };
    }

    /// <summary>A message takes their place, which says how many they were.</summary>
    public static ModelCall WithoutFirstMessages(this ModelCall call, int count)
    {
        var marker = new RecordedMessage(Roles.System, $"…[cut {count} earlier messages]");
        return call with { InputMessages = [marker, .. call.InputMessages.Skip(count)], HasSeparateInstructions = false };
    }

    /// <summary>Null when even the whole prompt is less than the excess.</summary>
    private static ModelCall? WithShorterPrompt(ModelCall call, long excess)
    {
        // The message that marks the cut needs room too.
        excess += FixedChars;
        var omitted = 0;
        while (excess > 0 && omitted < call.InputMessages.Count)
        {
            excess -= call.InputMessages[omitted].Chars();
            omitted++;
        }

        return excess > 0 ? null : call.WithoutFirstMessages(omitted);
    }

    private static long Chars(IReadOnlyList<RecordedMessage> messages)
    {
        long chars = 0;
        for (var i = 0; i < messages.Count; i++)
        {
            chars += messages[i].Chars();
        }

        return chars;
    }

    private static int Length(string? text) => text?.Length ?? 0;
}
