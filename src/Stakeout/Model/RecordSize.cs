namespace Stakeout;

/// <summary>Measures records, and makes them fit a limit.</summary>
internal static class RecordSize
{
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
        if (record is StepRecord { ModelCall: { } call })
        {
            chars += FixedChars + Length(call.ToolDefinitionsJson) + Chars(call.InputMessages) + Chars(call.OutputMessages);
        }
        else if (record is RunRecord run && run.Tags.Count + run.Metadata.Count > 0)
        {
            chars += run.Tags.Sum(Length) + run.Metadata.Sum(p => p.Key.Length + p.Value.Length);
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

    /// <summary>Leaves out a prompt's oldest messages, or failing that all content, until the record has at most so many characters.</summary>
    public static MonitorRecord Fit(this MonitorRecord record, long maxChars)
    {
        var excess = record.Chars() - maxChars;
        if (excess <= 0)
        {
            return record;
        }

        if (record is StepRecord { ModelCall: { } call } step)
        {
            var omitted = 0;
            for (excess += FixedChars; excess > 0 && omitted < call.InputMessages.Count; omitted++)
            {
                excess -= call.InputMessages[omitted].Chars();
            }

            if (excess <= 0)
            {
                var marker = new RecordedMessage(Roles.System, $"…[cut {omitted} earlier messages]");
                return step with
                {
                    ContentState = ContentState.Cut,
                    ModelCall = call with
                    {
                        InputMessages = [marker, .. call.InputMessages.Skip(omitted)],
                        HasSeparateInstructions = false,
                    },
                };
            }
        }

        return record.WithoutContent(ContentState.OverLimit);
    }

    public static MonitorRecord WithoutContent(this MonitorRecord record, ContentState reason)
    {
        record = record with { InputsJson = null, OutputsJson = null, ContentState = reason };
        return record is StepRecord { ModelCall: { } call } step
            ? step with
            {
                ModelCall = call with
                {
                    InputMessages = [],
                    OutputMessages = [],
                    ToolDefinitionsJson = null,
                    HasSeparateInstructions = false,
                },
            }
            : record;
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
