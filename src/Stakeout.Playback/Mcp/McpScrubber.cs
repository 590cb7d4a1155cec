using System.Diagnostics.CodeAnalysis;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Playback.Scrubbing;
using Stakeout.Privacy;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Hides in a message what the store would hide, and keeps the rest whole, images and schemas too, so that it can be replayed.
/// </summary>
internal sealed class McpScrubber
{
    private readonly Redactor _redactor;
    private readonly TextScrubber _texts;

    public McpScrubber(PrivacyOptions privacy)
    {
        _redactor = new Redactor(privacy);
        _texts = new TextScrubber(_redactor);
    }

    [return: NotNullIfNotNull(nameof(label))]
    public string? Scrub(string? label) => label is null ? null : _redactor.Redact(label);

    public RpcMessage Scrub(RpcMessage message)
    {
        var scrubbed = JsonText.Write((Scrubber: this, Message: message.Json), static (json, state) =>
            state.Scrubber.WriteMessage(json, state.Message)
        );
        return RpcMessage.Of(scrubbed);
    }

    private void WriteMessage(Utf8JsonWriter json, JsonElement message)
    {
        json.WriteStartObject();
        foreach (var member in message.Members())
        {
            var key = member.Key();
            json.WritePropertyName(SafeText.Clean(key));
            if (key is "jsonrpc" or "id" or "method")
            {
                json.WriteRawValue(member.Value.RawUtf8(), skipInputValidation: true);
            }
            else
            {
                Write(json, member.Value, path: [], isSchema: false);
            }
        }

        json.WriteEndObject();
    }

    private void Write(Utf8JsonWriter json, JsonElement value, List<string> path, bool isSchema)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(json, value, path, isSchema);
                break;
            case JsonValueKind.Array:
                WriteArray(json, value, path, isSchema);
                break;
            default:
                json.WriteRawValue(ScrubScalar(value), skipInputValidation: true);
                break;
        }
    }

    private void WriteObject(Utf8JsonWriter json, JsonElement value, List<string> path, bool isSchema)
    {
        json.WriteStartObject();
        foreach (var member in value.Members())
        {
            var key = member.Key();
            json.WritePropertyName(SafeText.Clean(_redactor.Redact(key)));

            // In a schema, a password is the name of a property.
            var isHiddenByKey = _redactor.HidesKey(key) && (!isSchema || member.Value.IsString());
            var startsSchema = key is "inputSchema" or "outputSchema" or "requestedSchema";

            // A path of the user's starts at a tool's arguments, as in the store.
            var isToolArguments = path.Count == 0 && key == "arguments";
            List<string> memberPath = isToolArguments ? [] : [.. path, key];
            WriteChild(json, member.Value, memberPath, isHiddenByKey, isSchema || startsSchema);
        }

        json.WriteEndObject();
    }

    private void WriteArray(Utf8JsonWriter json, JsonElement value, List<string> path, bool isSchema)
    {
        json.WriteStartArray();
        foreach (var (index, item) in value.Items().Index())
        {
            WriteChild(json, item, [.. path, $"{index}"], isHiddenByKey: false, isSchema);
        }

        json.WriteEndArray();
    }

    private void WriteChild(Utf8JsonWriter json, JsonElement value, List<string> path, bool isHiddenByKey, bool isSchema)
    {
        var isHidden = isHiddenByKey || (!isSchema && _redactor.HidesPath(path));
        if (isHidden && value.HasValue())
        {
            json.WriteStringValue(Secrets.Mask);
        }
        else
        {
            Write(json, value, path, isSchema);
        }
    }

    /// <summary>As JSON. A number can be a secret too, such as a card's, and then becomes a string.</summary>
    private string ScrubScalar(JsonElement value)
    {
        var text = value.AsString() ?? value.AsJson() ?? "";
        var scrubbed = _texts.ScrubValue(text);
        if (scrubbed == text)
        {
            return value.AsJson() ?? "null";
        }

        return JsonText.Quote(SafeText.Clean(scrubbed));
    }
}
