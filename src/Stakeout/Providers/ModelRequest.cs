using System.Text.Json;
using Stakeout.Json;
using Stakeout.Providers;

namespace Stakeout;

/// <summary>What a <see cref="ModelDialect"/> finds in a request.</summary>
public sealed class ModelRequest
{
    private readonly ContentReader? _content;
    private List<RecordedMessage>? _messages;

    internal ModelRequest(ContentReader? content) => _content = content;

    /// <summary>The model or deployment that the request names.</summary>
    public string? Model { get; set; }

    /// <summary>The GenAI operation. The default is <c>chat</c>.</summary>
    public string Operation { get; set; } = Operations.Chat;

    /// <summary>Whether the request asks for a stream.</summary>
    public bool Stream { get; set; }

    /// <summary>The sampling parameters.</summary>
    public ModelParameters? Parameters { get; set; }

    /// <summary>False on the app's thread, where messages are ignored and reading them would only cost time.</summary>
    public bool WantsContent => _content is not null;

    internal IReadOnlyList<RecordedMessage> Messages => _messages ?? [];

    internal bool HasSeparateInstructions { get; private set; }

    internal string? ToolDefinitionsJson { get; private set; }

    internal string? OtherMembersJson { get; private set; }

    /// <summary>Adds the next message of the prompt. Stakeout redacts and cuts it.</summary>
    public void AddMessage(RecordedMessage message)
    {
        ArgumentNullException.ThrowIfNull(message);
        if (_content is not null)
        {
            (_messages ??= []).Add(_content.Message(message));
        }
    }

    /// <summary>Adds each item of an array, or a single value, as a message.</summary>
    internal void AddMessages(JsonElement wire, Func<JsonElement, RecordedMessage> read)
    {
        if (_content is null || !wire.HasValue())
        {
            return;
        }

        _messages ??= new(wire.IsArray() ? wire.GetArrayLength() : 1);
        if (!wire.IsArray())
        {
            _messages.Add(_content.Message(wire, read));
        }

        foreach (var item in wire.Items())
        {
            _messages.Add(_content.Message(item, read));
        }
    }

    /// <summary>Call before adding messages.</summary>
    internal void AddInstructions(JsonElement wire, Func<JsonElement, RecordedMessage> read)
    {
        if (_content is not null && wire.HasValue() && !wire.Is(""u8))
        {
            (_messages ??= []).Add(_content.Message(wire, read));
            HasSeparateInstructions = true;
        }
    }

    internal void SetTools(JsonElement wire) => ToolDefinitionsJson = wire.HasValue() ? _content?.Tools(wire) : null;

    /// <summary>Keeps what the dialect did not read as the step's inputs, so that no parameter is lost.</summary>
    internal void KeepMembersExcept(JsonElement body, string[] read)
    {
        var json = _content is null ? "{}" : JsonText.Write((body, read), static (json, state) =>
            {
                json.WriteStartObject();
                foreach (var member in state.body.Members())
                {
                    if (member.Key() is var key && key != "model" && !state.read.Contains(key))
                    {
                        json.WriteRaw(key, member.Value.AsJson());
                    }
                }

                json.WriteEndObject();
            });
        OtherMembersJson = json == "{}" ? null : _content!.Json(json);
    }
}
