using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>Compares two JSON schemas. An input may come to accept more, and an output to promise more.</summary>
internal sealed class JsonSchemaDiff(JsonElement rootA, JsonElement rootB, bool isInput)
{
    private static readonly string[] LowerBounds = ["minimum", "exclusiveMinimum", "minLength", "minItems"],
        UpperBounds = ["maximum", "exclusiveMaximum", "maxLength", "maxItems"];

    // Pairs of definitions that were compared, since a schema may refer to itself.
    private readonly HashSet<(string?, string?)> _seen = [];

    public static IEnumerable<(bool Breaking, string Detail)> Compare(JsonElement a, JsonElement b, bool isInput) =>
        !a.IsObject() ? (b.IsObject() ? [(false, "declares its result")] : [])
        : !b.IsObject() ? [(true, "no longer declares its result")]
        : new JsonSchemaDiff(a, b, isInput).Between("", a, b);

    /// <summary>A tool's schema, or a prompt's list of arguments as one.</summary>
    public static JsonElement InputOf(JsonElement definition)
    {
        var arguments = definition
            .Get("arguments"u8)
            .Items()
            .Select(argument =>
                (Name: argument.Get("name"u8).AsString() ?? "", IsRequired: argument.Get("required"u8).IsTrue())
            )
            .DistinctBy(argument => argument.Name)
            .ToList();
        return definition.Get("inputSchema"u8) is { ValueKind: JsonValueKind.Object } schema
            ? schema
            : JsonSerializer.SerializeToElement(
                new
                {
                    properties = arguments.ToDictionary(argument => argument.Name, _ => new { }),
                    required = arguments.Where(argument => argument.IsRequired).Select(argument => argument.Name),
                }
            );
    }

    // Pydantic wraps a reference in an allOf, to give it a description.
    private static JsonElement Resolved(JsonElement schema, JsonElement root) =>
        schema.Get("allOf"u8).Items().ToList() is [var only] && !schema.Get("properties"u8).HasValue() ? Resolved(only, root)
        : schema.Get("$ref"u8).AsString()?.Split('/') is ["#", .. var path]
            ? path.Aggregate(root, (node, name) => node.Member(name.Replace("~1", "/", StringComparison.Ordinal))).Or(schema)
        : schema;

    private static List<JsonElement> Alternatives(JsonElement schema, JsonElement root) =>
        schema.Get("anyOf"u8, "oneOf"u8) is { ValueKind: JsonValueKind.Array } choices
            ? [.. choices.Items().Select(choice => Resolved(choice, root))]
            : [Resolved(schema, root)];

    /// <summary>Null where any is allowed.</summary>
    private static List<string>? Union(List<JsonElement> alternatives, Func<JsonElement, IEnumerable<string>?> of) =>
        alternatives.ConvertAll(schema => of(schema)) is var each && each.Contains(null)
            ? null
            : [.. each.SelectMany(values => values!).Distinct()];

    private static IEnumerable<string>? Types(JsonElement schema) =>
        schema.Get("type"u8) is var type && type.IsArray() ? type.Items().Select(item => item.AsString() ?? "")
        : type.AsString() is { } one ? [one]
        : null;

    private static string? TypeOf(JsonElement schema) => schema.Get("type"u8).AsJson();

    private static IEnumerable<string>? Values(JsonElement schema) =>
        schema.Get("enum"u8).IsArray() ? schema.Get("enum"u8).Items().Select(item => NormalJson.Of(item.AsJson() ?? "null"))
        : schema.Get("const"u8).AsJson() is { } only ? [NormalJson.Of(only)]
        : schema.Get("type"u8).Is("null"u8) ? ["null"]
        : null;

    private static bool Covers(List<string>? wide, List<string>? narrow) =>
        wide is null
        || narrow?.TrueForAll(item => wide.Contains(item) || (item == "integer" && wide.Contains("number"))) == true;

    private List<(bool Breaking, string Detail)> Between(string path, JsonElement a, JsonElement b)
    {
        var (before, after) = (Alternatives(a, rootA), Alternatives(b, rootB));
        List<(bool, string)> changes =
        [
            .. Allowed(path, "type", Union(before, Types), Union(after, Types)),
            .. Allowed(path, "values", Union(before, Values), Union(after, Values)),
        ];
        var isInline = before.Count + after.Count == 2 && before[0].AsJson() == a.AsJson() && after[0].AsJson() == b.AsJson();

        // Alternatives pair by type, and those of one type by their order.
        foreach (
            var (first, second) in before
                .GroupBy(TypeOf)
                .SelectMany(same =>
                    same.Zip(after.Where(other => TypeOf(other) == same.Key || before.Count + after.Count == 2))
                )
        )
        {
            if (isInline || _seen.Add((first.AsJson(), second.AsJson())))
            {
                changes.AddRange([
                    .. isInput ? Limits(path, first, second) : [],
                    .. Properties(path, first, second),
                    .. Inner(path + "[]", "items"),
                    .. Inner(path + ".*", "additionalProperties"),
                ]);
            }

            List<(bool Breaking, string Detail)> Inner(string innerPath, string keyword) =>
                (first.Member(keyword), second.Member(keyword)) switch
                {
                    ({ ValueKind: JsonValueKind.Object or JsonValueKind.True }, { ValueKind: JsonValueKind.False })
                        when isInput => [(true, $"{Name(innerPath)} is no longer accepted")],
                    var (was, now) => was.IsObject() && now.IsObject() ? Between(innerPath, was, now) : [],
                };
        }

        return changes;
    }

    private string Name(string path) => $"{(isInput ? "argument" : "result")} {path.TrimStart('.')}".TrimEnd();

    private IEnumerable<(bool, string)> Allowed(string path, string what, List<string>? a, List<string>? b) =>
        (path.Length == 0 && isInput) || (Covers(a, b) && Covers(b, a))
            ? []
            :
            [
                (
                    isInput ? !Covers(b, a) : !Covers(a, b),
                    $"{Name(path)} changes its {what} from {Format.Excerpt(string.Join(", ", a ?? ["any"]), 80)} to {Format.Excerpt(string.Join(", ", b ?? ["any"]), 80)}"
                ),
            ];

    private IEnumerable<(bool, string)> Limits(string path, JsonElement a, JsonElement b) =>
        from keyword in LowerBounds.Concat(UpperBounds).Append("pattern")
        let before = a.Member(keyword)
        let after = b.Member(keyword)
        where before.AsJson() != after.AsJson() && (before.AsDouble() is null || before.AsDouble() != after.AsDouble())
        let isLooser = !after.HasValue()
            || (LowerBounds.Contains(keyword) ? after.AsDouble() < before.AsDouble() : after.AsDouble() > before.AsDouble())
        select (
            !isLooser,
            $"{Name(path)} changes its {keyword} from {before.AsJson() ?? "none"} to {after.AsJson() ?? "none"}"
        );

    private IEnumerable<(bool, string)> Properties(string path, JsonElement a, JsonElement b)
    {
        var (requiredBefore, requiredAfter) = (Required(a), Required(b));
        var (before, after) = (Known(a).Union(requiredBefore).ToList(), Known(b).Union(requiredAfter).ToList());
        return before
            .Union(after)
            .SelectMany(
                IEnumerable<(bool, string)> (name) =>
                    (
                        Name: Name($"{path}.{name}"),
                        WasRequired: requiredBefore.Contains(name),
                        IsRequired: requiredAfter.Contains(name)
                    ) switch
                    {
                        var it when !after.Contains(name) => [(true, $"{it.Name} is removed")],
                        var it when !before.Contains(name) =>
                        [
                            (
                                isInput && it.IsRequired,
                                $"{it.Name} is new{(!isInput ? "" : it.IsRequired ? ", and required" : ", and optional")}"
                            ),
                        ],
                        var it =>
                        [
                            .. it.WasRequired == it.IsRequired
                                ? []
                                : new[]
                                {
                                    (isInput == it.IsRequired, $"{it.Name} is now {(it.IsRequired ? "required" : "optional")}"),
                                },
                            .. Between(
                                $"{path}.{name}",
                                a.Get("properties"u8).Member(name),
                                b.Get("properties"u8).Member(name)
                            ),
                        ],
                    }
            );

        static HashSet<string> Required(JsonElement schema) =>
            [.. schema.Get("required"u8).Items().Select(name => name.AsString()).OfType<string>()];

        static IEnumerable<string> Known(JsonElement schema) =>
            schema.Get("properties"u8).Members().Select(member => member.Key());
    }
}
