using System.Text.Json;
using Stakeout.Json;
using Stakeout.Playback.Cassettes;
using Stakeout.Privacy;

namespace Stakeout.Playback.Mcp;

/// <summary>Hides in a message what the store would hide, and keeps the rest whole, images and schemas too, so that it can be replayed.</summary>
internal sealed class McpScrubber(PrivacyOptions privacy)
{
    private readonly Redactor _redactor = new(privacy);

    private TextScrubber Texts => field ??= new(_redactor);

    [return: System.Diagnostics.CodeAnalysis.NotNullIfNotNull(nameof(label))]
    public string? Scrub(string? label) => label is null ? null : _redactor.Redact(label);

    public RpcMessage Scrub(RpcMessage message) =>
        RpcMessage.Of(JsonText.Write((Scrubber: this, message.Json), static (json, state) =>
            {
                json.WriteStartObject();
                foreach (var member in state.Json.Members())
                {
                    json.WritePropertyName(SafeText.Clean(member.Key()));
                    if (member.Key() is "jsonrpc" or "id" or "method")
                    {
                        json.WriteRawValue(member.Value.RawUtf8(), skipInputValidation: true);
                    }
                    else
                    {
                        state.Scrubber.Write(json, member.Value, [], isSchema: false);
                    }
                }

                json.WriteEndObject();
            }));

    private void Write(Utf8JsonWriter json, JsonElement value, List<string> path, bool isSchema)
    {
        if (value.IsObject())
        {
            json.WriteStartObject();
            foreach (var (key, member) in value.Members().Select(member => (member.Key(), member.Value)))
            {
                json.WritePropertyName(SafeText.Clean(_redactor.Redact(key)));

                // A path of the user's starts at a tool's arguments, as in the store. In a schema, a password is the name of a property.
                var isHidden = _redactor.HidesKey(key) && (!isSchema || member.IsString());
                WriteChild(
                    json,
                    member,
                    path is [] && key == "arguments" ? [] : [.. path, key],
                    isHidden,
                    isSchema || key is "inputSchema" or "outputSchema" or "requestedSchema"
                );
            }

            json.WriteEndObject();
        }
        else if (value.IsArray())
        {
            json.WriteStartArray();
            foreach (var (index, item) in value.Items().Index())
            {
                WriteChild(json, item, [.. path, $"{index}"], isHidden: false, isSchema);
            }

            json.WriteEndArray();
        }
        else
        {
            var text = value.AsString() ?? value.AsJson() ?? "";
            json.WriteRawValue(
                Texts.Clean(text) is var clean && clean == text
                    ? value.AsJson() ?? "null"
                    : JsonText.Quote(SafeText.Clean(clean)),
                skipInputValidation: true
            );
        }
    }

    private void WriteChild(Utf8JsonWriter json, JsonElement value, List<string> path, bool isHidden, bool isSchema)
    {
        if ((isHidden || (!isSchema && _redactor.HidesPath(path))) && value.HasValue())
        {
            json.WriteStringValue(Secrets.Mask);
        }
        else
        {
            Write(json, value, path, isSchema);
        }
    }
}
