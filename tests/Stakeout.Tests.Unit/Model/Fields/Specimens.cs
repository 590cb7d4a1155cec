using System.Collections;
using System.Reflection;

namespace Stakeout.Tests.Model.Fields;

/// <summary>Records with a value in every property, found by reflection, so that a new property is tested unasked.</summary>
internal sealed class Specimens(Func<string, string> textFor)
{
    /// <summary>The ids that an import checks by their form. They are the only texts that are not redacted.</summary>
    public static readonly IReadOnlyDictionary<string, string> CheckedIds = new Dictionary<string, string>
    {
        [nameof(MonitorRecord.RunId)] = new('1', 32),
        [nameof(MonitorRecord.TraceId)] = new('2', 32),
        [nameof(MonitorRecord.SpanId)] = new('3', 16),
        [nameof(MonitorRecord.ParentSpanId)] = new('4', 16),
        [nameof(StepRecord.StepId)] = new('5', 32),
        [nameof(StepRecord.ParentStepId)] = new('6', 32),
        [nameof(StepRecord.NodeStepId)] = new('7', 32),
    };

    public const string Leak = "LEAK";

    private int _lastNumber = 1;

    /// <summary>Each text is the name of its property.</summary>
    public static Specimens Harmless => new(name => name);

    /// <summary>Each text is an API key that holds <see cref="Leak"/> and the name of its property.</summary>
    public static Specimens Leaky => new(Secret);

    public static string Secret(string name) => $"sk-{Leak}-{name}-0123456789";

    /// <summary>The public properties that hold a value of their own, rather than work one out.</summary>
    public static IEnumerable<PropertyInfo> DataProperties(Type type) =>
        type.GetProperties().Where(property => property.CanWrite || HasBackingField(property));

    /// <summary>Every text in a value and in what it holds, keys included.</summary>
    public static IEnumerable<string> TextsIn(object value) =>
        value switch
        {
            string text => [text],
            KeyValuePair<string, string> pair => [pair.Key, pair.Value],
            null or ValueType => [],
            IEnumerable items => items.Cast<object>().SelectMany(TextsIn),
            _ => DataProperties(value.GetType()).SelectMany(property => TextsIn(property.GetValue(value))),
        };

    public static IEnumerable<string> LeaksIn(object value) =>
        TextsIn(value).Where(text => text.Contains(Leak, StringComparison.Ordinal));

    public RunRecord Run() => (RunRecord)Create(typeof(RunRecord), nameof(RunRecord)) with { Status = RecordStatus.Running };

    public StepRecord Step() => (StepRecord)Create(typeof(StepRecord), nameof(StepRecord)) with { Kind = StepKind.Llm };

    public MonitorRecord[] Both() => [Run(), Step()];

    public object Create(Type type, string name)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (type == typeof(string))
        {
            return Text(name);
        }

        if (type.IsValueType)
        {
            return Scalar(type);
        }

        if (type == typeof(IReadOnlyDictionary<string, string>))
        {
            return new Dictionary<string, string> { [textFor(name + "Name")] = textFor(name) };
        }

        if (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IReadOnlyList<>))
        {
            var items = Array.CreateInstance(type.GenericTypeArguments[0], 1);
            items.SetValue(Create(type.GenericTypeArguments[0], name), 0);
            return items;
        }

        return Instance(type);
    }

    private static bool HasBackingField(PropertyInfo property) =>
        property.DeclaringType.GetField($"<{property.Name}>k__BackingField", BindingFlags.Instance | BindingFlags.NonPublic)
            is not null;

    private string Text(string name)
    {
        if (CheckedIds.TryGetValue(name, out var id))
        {
            return id;
        }

        return name.EndsWith("Json", StringComparison.Ordinal) ? $"[\"{textFor(name)}\"]" : textFor(name);
    }

    // Numbers and times only rise, so no two are alike and nothing ends before it starts.
    private object Scalar(Type type)
    {
        if (type == typeof(ContentState))
        {
            return ContentState.Cut;
        }

        if (type.IsEnum)
        {
            return Enum.ToObject(type, 1);
        }

        _lastNumber++;
        if (type == typeof(DateTimeOffset))
        {
            return Records.At(_lastNumber);
        }

        return Convert.ChangeType(_lastNumber, type, System.Globalization.CultureInfo.InvariantCulture);
    }

    private object Instance(Type type)
    {
        var constructor = type.GetConstructors().Single();
        var arguments = constructor.GetParameters().Select(parameter => Create(parameter.ParameterType, parameter.Name));
        var instance = constructor.Invoke([.. arguments]);

        var inherited = type.BaseType.GetProperties();
        var own = type.GetProperties().Where(property => property.DeclaringType == type);
        foreach (var property in inherited.Concat(own).Where(property => property.CanWrite))
        {
            property.SetValue(instance, Create(property.PropertyType, property.Name));
        }

        return instance;
    }
}
