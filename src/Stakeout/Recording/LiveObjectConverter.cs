using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Stakeout.Recording;

/// <summary>Names objects that reading would run, consume or wait for, such as lazy queries, tasks and streams.</summary>
internal sealed class LiveObjectConverter : JsonConverter<object>
{
    private static readonly Type[] LiveTypes =
    [
        typeof(Task),
        typeof(ValueTask),
        typeof(Stream),
        typeof(Delegate),
        typeof(MemberInfo),
        typeof(HttpContent),
        typeof(IServiceProvider),
        typeof(IQueryable),
        typeof(IEnumerator),
        typeof(IAsyncStateMachine),
        typeof(CancellationToken),
    ];

    private static readonly Type[] LiveGenericTypes = [typeof(IAsyncEnumerable<>), typeof(Lazy<>), typeof(ValueTask<>)];

    public override bool CanConvert(Type typeToConvert)
    {
        // A sequence that is no collection may be a data reader, or a pager that calls a service.
        if (typeof(IEnumerable).IsAssignableFrom(typeToConvert) && !IsInMemory(typeToConvert))
        {
            return true;
        }

        if (typeToConvert.IsGenericType && LiveGenericTypes.Contains(typeToConvert.GetGenericTypeDefinition()))
        {
            return true;
        }

        return LiveTypes.Any(live => live.IsAssignableFrom(typeToConvert));
    }

    public override object Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        throw new NotSupportedException();

    public override void Write(Utf8JsonWriter writer, object value, JsonSerializerOptions options)
    {
        var type = value.GetType();
        if (value is not IEnumerable)
        {
            writer.WriteStringValue($"[{type.Name}: not read]");
        }
        else if (CanConvert(type))
        {
            writer.WriteStringValue("[sequence: not read]");
        }
        else
        {
            // A member declared as IEnumerable<T> is safe to read when it holds a collection.
            JsonSerializer.Serialize(writer, value, options.GetTypeInfo(type));
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "A trimmed collection only gets a placeholder.")]
    private static bool IsInMemory(Type type) =>
        type == typeof(string) || IsCollectionInterface(type) || type.GetInterfaces().Any(IsCollectionInterface);

    private static bool IsCollectionInterface(Type type)
    {
        if (!type.IsGenericType)
        {
            return type == typeof(ICollection);
        }

        var definition = type.GetGenericTypeDefinition();
        return definition == typeof(ICollection<>) || definition == typeof(IReadOnlyCollection<>);
    }
}
