using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>Compares two JSON schemas. An input may come to accept more, and an output to promise more.</summary>
internal sealed class JsonSchemaDiff(JsonElement rootA, JsonElement rootB, bool isInput)
{
    private const int MaxListChars = 80;

    private static readonly string[] LowerBounds = ["minimum", "exclusiveMinimum", "minLength", "minItems"];
    private static readonly string[] UpperBounds = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"];
    private static readonly string[] Limits = [.. LowerBounds, .. UpperBounds, "pattern"];

    private readonly List<JsonDifference> _differences = [];

    // A schema may refer to itself, so each pair of definitions is compared only once.
    private readonly HashSet<(string? A, string? B)> _comparedDefinitions = [];

    /// <summary>Only an output may lack a schema.</summary>
    public static List<JsonDifference> Compare(JsonElement a, JsonElement b, bool isInput)
    {
        if (!a.IsObject())
        {
            return b.IsObject() ? [new(Breaking: false, "declares its result")] : [];
        }

        if (!b.IsObject())
        {
            return [new(Breaking: true, "no longer declares its result")];
        }

        var diff = new JsonSchemaDiff(a, b, isInput);
        diff.CompareAt(path: "", a, b);
        return diff._differences;
    }

    /// <summary>Whether one list allows all that another does. Null allows anything.</summary>
    private static bool Covers(List<string>? wide, List<string>? narrow)
    {
        if (wide is null)
        {
            return true;
        }

        return narrow is not null
            && narrow.TrueForAll(item => wide.Contains(item) || (item == "integer" && wide.Contains("number")));
    }

    private static string Describe(List<string>? allowed) =>
        Format.Excerpt(string.Join(", ", allowed ?? ["any"]), MaxListChars);

    private static string? TypeOf(JsonElement schema) => schema.Get("type"u8).AsJson();

    private static HashSet<string> RequiredNames(JsonElement schema) =>
        [.. schema.Get("required"u8).Items().Select(name => name.AsString()).OfType<string>()];

    private static List<string> PropertyNames(JsonElement schema) =>
        [.. schema.Get("properties"u8).Members().Select(member => member.Key()).Union(RequiredNames(schema))];

    private static bool IsLooser(string keyword, JsonElement before, JsonElement after)
    {
        if (!after.HasValue())
        {
            return true;
        }

        // Of two patterns nothing is known, and neither is a number.
        return LowerBounds.Contains(keyword) ? after.AsDouble() < before.AsDouble() : after.AsDouble() > before.AsDouble();
    }

    private void CompareAt(string path, JsonElement a, JsonElement b)
    {
        var before = new SchemaChoices(a, rootA);
        var after = new SchemaChoices(b, rootB);

        // The arguments as a whole are always an object.
        if (path.Length > 0 || !isInput)
        {
            CompareAllowed(path, "type", before.Types, after.Types);
            CompareAllowed(path, "values", before.Values, after.Values);
        }

        var isOneToOne = before.Alternatives.Count == 1 && after.Alternatives.Count == 1;
        var cannotRecur = isOneToOne && before.IsInline && after.IsInline;

        // Alternatives pair by type, and those of one type by their order.
        foreach (var sameType in before.Alternatives.GroupBy(TypeOf))
        {
            var partners = after.Alternatives.Where(other => isOneToOne || TypeOf(other) == sameType.Key);
            foreach (var (first, second) in sameType.Zip(partners))
            {
                if (cannotRecur || _comparedDefinitions.Add((first.AsJson(), second.AsJson())))
                {
                    CompareAlternative(path, first, second);
                }
            }
        }
    }

    private void CompareAllowed(string path, string what, List<string>? before, List<string>? after)
    {
        var allowsAllItDid = Covers(after, before);
        var allowsNothingNew = Covers(before, after);
        if (allowsAllItDid && allowsNothingNew)
        {
            return;
        }

        var isCompatible = isInput ? allowsAllItDid : allowsNothingNew;
        Report(path, breaking: !isCompatible, $"changes its {what} from {Describe(before)} to {Describe(after)}");
    }

    private void CompareAlternative(string path, JsonElement a, JsonElement b)
    {
        if (isInput)
        {
            CompareLimits(path, a, b);
        }

        CompareProperties(path, a, b);
        CompareContents(path + "[]", a.Get("items"u8), b.Get("items"u8));
        CompareContents(path + ".*", a.Get("additionalProperties"u8), b.Get("additionalProperties"u8));
    }

    private void CompareLimits(string path, JsonElement a, JsonElement b)
    {
        foreach (var keyword in Limits)
        {
            var before = a.Member(keyword);
            var after = b.Member(keyword);
            var isSameNumber = before.AsDouble() is { } number && number == after.AsDouble();
            if (isSameNumber || before.AsJson() == after.AsJson())
            {
                continue;
            }

            var change = $"changes its {keyword} from {before.AsJson() ?? "none"} to {after.AsJson() ?? "none"}";
            Report(path, breaking: !IsLooser(keyword, before, after), change);
        }
    }

    private void CompareProperties(string path, JsonElement a, JsonElement b)
    {
        var before = PropertyNames(a);
        var after = PropertyNames(b);
        var requiredBefore = RequiredNames(a);
        var requiredAfter = RequiredNames(b);
        foreach (var name in before.Union(after))
        {
            var propertyPath = $"{path}.{name}";
            var isRequired = requiredAfter.Contains(name);
            var need = isRequired ? "required" : "optional";
            if (!after.Contains(name))
            {
                Report(propertyPath, breaking: true, "is removed");
                continue;
            }

            if (!before.Contains(name))
            {
                Report(propertyPath, breaking: isInput && isRequired, isInput ? $"is new, and {need}" : "is new");
                continue;
            }

            if (requiredBefore.Contains(name) != isRequired)
            {
                // An argument breaks clients by becoming required, and a result by becoming optional.
                Report(propertyPath, breaking: isInput == isRequired, $"is now {need}");
            }

            CompareAt(propertyPath, a.Get("properties"u8).Member(name), b.Get("properties"u8).Member(name));
        }
    }

    /// <summary>A list's items or an object's further members, each of which is a schema, true or false.</summary>
    private void CompareContents(string path, JsonElement a, JsonElement b)
    {
        var wasAccepted = a.IsObject() || a.IsTrue();
        if (isInput && wasAccepted && b.ValueKind == JsonValueKind.False)
        {
            Report(path, breaking: true, "is no longer accepted");
        }
        else if (a.IsObject() && b.IsObject())
        {
            CompareAt(path, a, b);
        }
    }

    private void Report(string path, bool breaking, string change)
    {
        var noun = isInput ? "argument" : "result";
        var name = $"{noun} {path.TrimStart('.')}".TrimEnd();
        _differences.Add(new JsonDifference(breaking, $"{name} {change}"));
    }
}
