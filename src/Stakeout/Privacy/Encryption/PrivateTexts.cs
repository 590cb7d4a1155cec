using System.Runtime.CompilerServices;

namespace Stakeout.Privacy.Encryption;

/// <summary>Gives the text that takes a value's place, or the same instance to leave it.</summary>
internal delegate string TextChange(string value, bool isJson);

/// <summary>Applies one change to all that encryption covers in a record: its content, speakers' names and error texts.</summary>
/// <remarks>
/// What nothing changes in is returned itself. The calls of a conversation share their messages and tool definitions, so each
/// of those is changed once, and the result is shared in turn and lives as long as the original. Thread-safe.
/// </remarks>
internal sealed class PrivateTexts(TextChange change)
{
    private readonly ConditionalWeakTable<RecordedMessage, RecordedMessage> _messages = [];
    private readonly ConditionalWeakTable<string, string> _toolDefinitions = [];

    /// <summary>Makes a test of whether any value in a record meets a condition. It too looks at each message once.</summary>
    public static Func<MonitorRecord, bool> Search(Func<string, bool, bool> condition)
    {
        var blanking = new PrivateTexts((value, isJson) => condition(value, isJson) ? "" : value);
        return record => !ReferenceEquals(blanking.Change(record), record);
    }

    public MonitorRecord Change(MonitorRecord record)
    {
        var changed = record with
        {
            InputsJson = Json(record.InputsJson),
            OutputsJson = Json(record.OutputsJson),
            Error = Text(record.Error),
            ErrorStack = Text(record.ErrorStack),
        };
        if (changed is StepRecord { ModelCall: { } call } step)
        {
            changed = step with { ModelCall = Change(call) };
        }

        return changed == record ? record : changed;
    }

    private string? Text(string? text) => text is null ? null : change(text, isJson: false);

    private string? Json(string? json) => json is null ? null : change(json, isJson: true);

    private ModelCall Change(ModelCall call)
    {
        var tools = call.ToolDefinitionsJson;
        return call with
        {
            InputMessages = Change(call.InputMessages),
            OutputMessages = Change(call.OutputMessages),
            ToolDefinitionsJson = tools is null ? null : _toolDefinitions.GetOrAdd(tools, json => change(json, isJson: true)),
        };
    }

    private IReadOnlyList<RecordedMessage> Change(IReadOnlyList<RecordedMessage> messages)
    {
        Func<RecordedMessage, RecordedMessage> changeOne = Change;
        IReadOnlyList<RecordedMessage> changed = [.. messages.Select(message => _messages.GetOrAdd(message, changeOne))];
        return changed.SequenceEqual(messages) ? messages : changed;
    }

    private RecordedMessage Change(RecordedMessage message)
    {
        var name = Text(message.Name);
        IReadOnlyList<MessagePart> parts =
        [
            .. message.Parts.Select(part => part with { Text = Text(part.Text), Json = Json(part.Json) }),
        ];
        if (name == message.Name && parts.SequenceEqual(message.Parts))
        {
            return message;
        }

        return new RecordedMessage(message.Role, parts) { Name = name, WasCut = message.WasCut };
    }
}
