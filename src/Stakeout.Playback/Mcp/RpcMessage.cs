using System.Globalization;
using System.Text;
using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>A JSON-RPC message as it was sent. The SDK's types would drop the members that they do not know.</summary>
internal sealed class RpcMessage(JsonElement json)
{
    public const int ParseError = -32700;
    public const int InvalidRequest = -32600;
    public const int MethodNotFound = -32601;
    public const int InvalidParams = -32602;
    public const int InternalError = -32603;

    public JsonElement Json => json;

    public string Text => json.AsJson()!;

    public string? Method { get; } = json.Get("method"u8).AsName();

    /// <summary>As JSON, since 1 and "1" are different ids.</summary>
    public string? Id { get; } = IdOf(json.Get("id"u8));

    public JsonElement Params => json.Get("params"u8);

    public JsonElement Result => json.Get("result"u8);

    public JsonElement Error => json.Get("error"u8);

    public bool IsRequest => Method is not null && Id is not null;

    public bool IsResponse => Method is null && (Result.ValueKind != JsonValueKind.Undefined || Error.HasValue());

    /// <summary>True for an error of the protocol, and for a tool's own.</summary>
    public bool IsFailure => Error.HasValue() || Result.Get("isError"u8).IsTrue();

    /// <summary>The message of the protocol's error, or the first text of a tool's result.</summary>
    public string? FailureText
    {
        get
        {
            if (Error.HasValue())
            {
                return Error.Get("message"u8).AsString();
            }

            var firstItem = Result.Get("content"u8).Items().FirstOrDefault();
            return firstItem.Get("text"u8).AsString();
        }
    }

    public string? Tool => Method == McpMethods.CallTool ? Params.Get("name"u8).AsString() : null;

    /// <summary>The method, with the tool, prompt or resource that it names.</summary>
    public string Subject => $"{Method} {Params.Get("name"u8, "uri"u8).AsString()}".TrimEnd();

    /// <summary>The token that a request offers, or that a notification of progress refers to.</summary>
    public string? ProgressToken
    {
        get
        {
            var holder = IsRequest ? Params.Get("_meta"u8) : Params;
            return IdOf(holder.Get("progressToken"u8));
        }
    }

    /// <summary>The request that a notification of cancellation refers to.</summary>
    public string? CancelledId => Method == McpMethods.Cancelled ? IdOf(Params.Get("requestId"u8)) : null;

    /// <summary>One message, those of a batch, or none for anything else.</summary>
    public static List<RpcMessage> Parse(ReadOnlyMemory<byte> bytes)
    {
        if (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        }

        using var document = JsonText.TryParse(bytes, JsonSplitter.MaxDepth);
        if (document is null)
        {
            return [];
        }

        var root = document.RootElement.Clone();
        List<JsonElement> items = root.IsArray() ? [.. root.Items()] : [root];
        return items
            .ConvertAll(item => new RpcMessage(item))
            .FindAll(message => message.Method is not null || message.IsResponse);
    }

    /// <exception cref="FormatException">The text is not exactly one message.</exception>
    public static RpcMessage Of(string json)
    {
        if (Parse(Encoding.UTF8.GetBytes(json)) is not [var only])
        {
            throw new FormatException("It is not a JSON-RPC message.");
        }

        return only;
    }

    public static RpcMessage Failure(string? id, int code, string message)
    {
        var error = $$"""{"code":{{code.ToString(CultureInfo.InvariantCulture)}},"message":{{JsonText.Quote(message)}}}""";
        return Of($$"""{"jsonrpc":"2.0","id":{{id ?? "null"}},"error":{{error}}}""");
    }

    /// <summary>An object with one member set to this JSON, or left out.</summary>
    public static string With(JsonElement value, string name, string? json) =>
        JsonText.Write((value, name, json), static (writer, state) =>
        {
            writer.WriteStartObject();
            foreach (var member in state.value.Members().Where(member => member.Key() != state.name))
            {
                writer.WriteRaw(member.Key(), member.Value.AsJson() ?? "null");
            }

            if (state.json is not null)
            {
                writer.WriteRaw(state.name, state.json);
            }

            writer.WriteEndObject();
        });

    /// <summary>The message with one member set to this JSON, or left out.</summary>
    public RpcMessage With(string name, string? value) => Of(With(json, name, value));

    /// <summary>The parameters in a normal form, without <c>_meta</c>, which describes the call and not what it asks.</summary>
    public string Asked()
    {
        var parameters = Params.IsArray() ? Params.AsJson()! : With(Params, "_meta", null);
        return NormalJson.Of(parameters);
    }

    private static string? IdOf(JsonElement id) => id.AsString() is { } text ? JsonText.Quote(text) : id.AsJson();
}
