using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Stakeout.Diagnostics;
using Stakeout.Json;

namespace Stakeout.Recording;

/// <summary>Serialises the app's objects at the call, since it may change them afterwards.</summary>
internal sealed class PayloadSerializer(StakeoutOptions options, FaultReporter faults)
{
    // What System.Text.Json means by a MaxDepth of 0.
    private const int DefaultMaxDepth = 64;

    private readonly JsonSerializerOptions _json = Prepare(options.JsonSerializerOptions, options.MaxNestingDepth);
    private readonly int _maxBytes = options.MaxBodyBytes;

    /// <summary>Never throws: a value that cannot be serialised becomes a placeholder.</summary>
    public Payload Capture(object? value)
    {
        switch (value)
        {
            case null:
                return default;
            case string text:
                return text.Length > _maxBytes ? Payload.TooLarge : Payload.FromText(text);
        }

        try
        {
            return Payload.FromJson(Serialize(value));
        }
        catch (InsufficientMemoryException)
        {
            return Payload.TooLarge;
        }
        catch (Exception e)
        {
            var typeName = value.GetType().Name;
            faults.Report(RecordingLog.ValueNotSerialized, typeName, e);
            return Payload.FromText($"[{typeName}: not serialisable]");
        }
    }

    /// <summary>The value as JSON text; null for null.</summary>
    public string? ToJson(object? value) =>
        Capture(value) switch
        {
            { Json: { } json } => Encoding.UTF8.GetString(json),
            { Text: { } text } => JsonText.Quote(text),
            { IsTooLarge: true } => "\"[too large]\"",
            _ => null,
        };

    /// <summary>The reverse. Unlike the rest, it throws when the JSON does not fit the type.</summary>
    public object? FromJson(string json, Type type) => JsonSerializer.Deserialize(json, _json.GetTypeInfo(type));

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "Behind the switch that trimmed apps turn off.")]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Behind the switch that AOT apps turn off.")]
    private static JsonSerializerOptions Prepare(JsonSerializerOptions? given, int maxDepth)
    {
        var prepared = given is null ? Defaults(maxDepth) : new JsonSerializerOptions(given);
        prepared.Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        prepared.NumberHandling |= JsonNumberHandling.AllowNamedFloatingPointLiterals;
        if (prepared.MaxDepth == 0)
        {
            prepared.MaxDepth = DefaultMaxDepth;
        }

        if (JsonSerializer.IsReflectionEnabledByDefault)
        {
            prepared.TypeInfoResolver ??= new DefaultJsonTypeInfoResolver();
            prepared.Converters.Add(new JsonStringEnumConverter());
        }

        // Without reflection or a resolver of the app's, every object becomes a placeholder.
        prepared.TypeInfoResolver ??= JsonTypeInfoResolver.Combine();
        prepared.Converters.Add(new LiveObjectConverter());
        return prepared;
    }

    private static JsonSerializerOptions Defaults(int maxDepth) =>
        new(JsonSerializerDefaults.Web) { MaxDepth = maxDepth, IncludeFields = true };

    private byte[] Serialize(object value)
    {
        var writerOptions = new JsonWriterOptions
        {
            Encoder = _json.Encoder,
            MaxDepth = _json.MaxDepth + 1,
            SkipValidation = true,
        };
        using var buffer = new BoundedBuffer(_maxBytes);
        using (var writer = new Utf8JsonWriter(buffer, writerOptions))
        {
            JsonSerializer.Serialize(writer, value, _json.GetTypeInfo(value.GetType()));
        }

        return buffer.ToArray();
    }
}
