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
    private readonly PrivacyOptions _privacy;
    private readonly Redactor _redactor;
    private readonly TextScrubber _texts;

    public McpScrubber(PrivacyOptions privacy, bool asFirstRelease = false)
    {
        _privacy = privacy;
        _redactor = new Redactor(privacy, asFirstRelease);
        _texts = new TextScrubber(_redactor);
    }

    /// <summary>Gives a message the form in which the first release would have recorded it.</summary>
    public McpScrubber AsFirstRelease => field ??= new McpScrubber(_privacy, asFirstRelease: true);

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
                Write(json, member.Value, path: [], place: default, isSchema: false);
            }
        }

        json.WriteEndObject();
    }

    private void Write(Utf8JsonWriter json, JsonElement value, List<string> path, Place place, bool isSchema)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                WriteObject(json, value, path, place, isSchema);
                break;
            case JsonValueKind.Array:
                WriteArray(json, value, path, place, isSchema);
                break;
            default:
                json.WriteRawValue(ScrubScalar(value, place), skipInputValidation: true);
                break;
        }
    }

    private void WriteObject(Utf8JsonWriter json, JsonElement value, List<string> path, Place place, bool isSchema)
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
            var memberPlace = _redactor.PlaceOfMember(value, key, place);
            WriteChild(json, member.Value, memberPath, memberPlace, isHiddenByKey, isSchema || startsSchema);
        }

        json.WriteEndObject();
    }

    private void WriteArray(Utf8JsonWriter json, JsonElement value, List<string> path, Place place, bool isSchema)
    {
        json.WriteStartArray();
        var places = new ItemPlaces(_redactor, place);
        foreach (var (index, item) in value.Items().Index())
        {
            WriteChild(json, item, [.. path, $"{index}"], places.Next(item), isHiddenByKey: false, isSchema);
        }

        json.WriteEndArray();
    }

    private void WriteChild(
        Utf8JsonWriter json,
        JsonElement value,
        List<string> path,
        Place place,
        bool isHiddenByKey,
        bool isSchema
    )
    {
        place = _redactor.AtPath(place, path);
        var isHidden = isHiddenByKey || place.Hides(value) || (!isSchema && _redactor.HidesPath(path));
        if (isHidden && value.HasValue())
        {
            json.WriteStringValue(Secrets.Mask);
        }
        else
        {
            Write(json, value, path, place, isSchema);
        }
    }

    /// <summary>As JSON. A number can be a secret too, such as a card's, and then becomes a string.</summary>
    private string ScrubScalar(JsonElement value, Place place)
    {
        var text = value.AsString() ?? value.AsJson() ?? "";
        var scrubbed = _texts.ScrubValue(text, place);
        if (scrubbed == text)
        {
            return value.AsJson() ?? "null";
        }

        return JsonText.Quote(SafeText.Clean(scrubbed));
    }
}
