using System.Buffers;
using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Stakeout.Diagnostics;
using Stakeout.Json;

namespace Stakeout.Recording;

/// <summary>Serialises the app's objects at the call, since it may change them afterwards. Never throws.</summary>
internal sealed class PayloadSerializer(StakeoutOptions options, FaultReporter faults)
{
    private readonly JsonSerializerOptions _json = Prepare(options.JsonSerializerOptions, options.MaxNestingDepth);
    private readonly int _maxBytes = options.MaxBodyBytes;

    public Payload Capture(object? value)
    {
        if (value is null or string)
        {
            return value is string { Length: var length } && length > _maxBytes
                ? Payload.TooLarge
                : Payload.FromText((string?)value);
        }

        try
        {
            using var buffer = new BoundedBuffer(_maxBytes);
            using (
                var json = new Utf8JsonWriter(
                    buffer,
                    new()
                    {
                        Encoder = _json.Encoder,
                        MaxDepth = _json.MaxDepth + 1,
                        SkipValidation = true,
                    }
                )
            )
            {
                Write(json, value, _json);
            }

            return Payload.FromJson(buffer.ToArray());
        }
        catch (InsufficientMemoryException)
        {
            return Payload.TooLarge;
        }
        catch (Exception e)
        {
            faults.Report(
                $"serialise a {value.GetType().Name}, and stored a placeholder. StakeoutOptions.JsonSerializerOptions can say how",
                e
            );
            return Payload.FromText($"[{value.GetType().Name}: not serialisable]");
        }
    }

    /// <summary>The value as JSON text; null for null.</summary>
    public string? ToJson(object? value) =>
        Capture(value) switch
        {
            { Json: { } json } => System.Text.Encoding.UTF8.GetString(json),
            { Text: { } text } => JsonText.Quote(text),
            { IsTooLarge: true } => "\"[too large]\"",
            _ => null,
        };

    /// <summary>The reverse, for a replay. Unlike the rest, it throws when the JSON does not fit the type.</summary>
    public object? FromJson(string json, Type type) => JsonSerializer.Deserialize(json, _json.GetTypeInfo(type));

    private static void Write(Utf8JsonWriter json, object value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(json, value, options.GetTypeInfo(value.GetType()));

    [UnconditionalSuppressMessage(
        "Trimming",
        "IL2026",
        Justification = "Guarded by the feature switch that trimmed apps turn off."
    )]
    [UnconditionalSuppressMessage("AOT", "IL3050", Justification = "Guarded by the feature switch that AOT apps turn off.")]
    private static JsonSerializerOptions Prepare(JsonSerializerOptions? given, int maxDepth)
    {
        var prepared = given is null
            ? new(JsonSerializerDefaults.Web) { MaxDepth = maxDepth, IncludeFields = true }
            : new JsonSerializerOptions(given);
        prepared.Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping;
        prepared.MaxDepth = prepared.MaxDepth == 0 ? 64 : prepared.MaxDepth;
        prepared.NumberHandling |= JsonNumberHandling.AllowNamedFloatingPointLiterals;
        if (JsonSerializer.IsReflectionEnabledByDefault)
        {
            prepared.TypeInfoResolver ??= new DefaultJsonTypeInfoResolver();
            prepared.Converters.Add(new JsonStringEnumConverter());
        }

        prepared.TypeInfoResolver ??= JsonTypeInfoResolver.Combine();
        prepared.Converters.Add(new LiveObjectConverter());
        return prepared;
    }

    /// <summary>Names objects that reading would run, consume or wait for, such as lazy queries, tasks and streams.</summary>
    private sealed class LiveObjectConverter : JsonConverter<object>
    {
        private static readonly Type[] LiveTypes =
        [
            typeof(Task),
            typeof(Stream),
            typeof(Delegate),
            typeof(System.Reflection.MemberInfo),
            typeof(HttpContent),
            typeof(IServiceProvider),
            typeof(IQueryable),
            typeof(IEnumerator),
            typeof(CancellationToken),
            typeof(ValueTask),
        ];
        private static readonly Type[] LiveGenericTypes = [typeof(IAsyncEnumerable<>), typeof(Lazy<>), typeof(ValueTask<>)];

        public override bool CanConvert(Type typeToConvert) =>
            (typeof(IEnumerable).IsAssignableFrom(typeToConvert) && !IsInMemory(typeToConvert))
            || LiveTypes.Any(live => live.IsAssignableFrom(typeToConvert))
            || (typeToConvert.IsGenericType && LiveGenericTypes.Contains(typeToConvert.GetGenericTypeDefinition()))
            || typeof(System.Runtime.CompilerServices.IAsyncStateMachine).IsAssignableFrom(typeToConvert);

        public override object Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException();

        public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options)
        {
            // A member declared as IEnumerable<T> is safe to read when it holds a collection.
            if (value is IEnumerable && !CanConvert(value.GetType()))
            {
                PayloadSerializer.Write(writer, value, options);
            }
            else
            {
                writer.WriteStringValue($"[{(value is IEnumerable ? "sequence" : value.GetType().Name)}: not read]");
            }
        }

        // Any other sequence may be a data reader, or a pager that calls a service.
        [UnconditionalSuppressMessage(
            "Trimming",
            "IL2070",
            Justification = "A collection whose interfaces were trimmed only gets a placeholder."
        )]
        private static bool IsInMemory(Type type) =>
            type == typeof(string)
            || type.GetInterfaces()
                .Append(type)
                .Any(i =>
                    i == typeof(ICollection)
                    || (
                        i.IsGenericType
                        && (
                            i.GetGenericTypeDefinition() == typeof(ICollection<>)
                            || i.GetGenericTypeDefinition() == typeof(IReadOnlyCollection<>)
                        )
                    )
                );
    }

    private sealed class BoundedBuffer(int maxBytes) : IBufferWriter<byte>, IDisposable
    {
        private byte[] _bytes = ArrayPool<byte>.Shared.Rent(4096);
        private int _length;

        public void Advance(int count) => _length += count;

        public Memory<byte> GetMemory(int sizeHint = 0)
        {
            ThrowIfOverLimit();
            if (_bytes.Length - _length < Math.Max(sizeHint, 1))
            {
                var larger = ArrayPool<byte>.Shared.Rent(Math.Max(_bytes.Length * 2, _length + sizeHint));
                _bytes.AsSpan(0, _length).CopyTo(larger);
                Dispose();
                _bytes = larger;
            }

            return _bytes.AsMemory(_length);
        }

        public Span<byte> GetSpan(int sizeHint = 0) => GetMemory(sizeHint).Span;

        public byte[] ToArray()
        {
            ThrowIfOverLimit();
            return _bytes[.._length];
        }

        public void Dispose() => ArrayPool<byte>.Shared.Return(_bytes);

        private void ThrowIfOverLimit()
        {
            if (_length > maxBytes)
            {
                throw new InsufficientMemoryException();
            }
        }
    }
}
