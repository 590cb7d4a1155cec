using System.Text.Json;
using Stakeout.Analysis;
using Stakeout.Json;

namespace Stakeout.Playback.Mcp;

/// <summary>The alternatives that a JSON schema allows, with references followed. Most schemas have just one.</summary>
internal sealed class SchemaChoices
{
    private readonly JsonElement _schema;

    /// <param name="schema">Any part of a schema.</param>
    /// <param name="root">The whole, which references start from.</param>
    public SchemaChoices(JsonElement schema, JsonElement root)
    {
        _schema = schema;
        var choices = schema.Get("anyOf"u8, "oneOf"u8);
        List<JsonElement> alternatives = choices.IsArray() ? [.. choices.Items()] : [schema];
        Alternatives = alternatives.ConvertAll(alternative => Resolve(alternative, root));
    }

    public List<JsonElement> Alternatives { get; }

    /// <summary>Whether the first alternative is the schema as it stands, with no reference followed.</summary>
    public bool IsInline => Alternatives[0].AsJson() == _schema.AsJson();

    /// <summary>Null where any type is allowed.</summary>
    public List<string>? Types => Union(TypesOf);

    /// <summary>As JSON; null where any value is allowed.</summary>
    public List<string>? Values => Union(ValuesOf);

    private static JsonElement Resolve(JsonElement schema, JsonElement root)
    {
        // Pydantic wraps a reference in an allOf, to give it a description.
        if (schema.Get("allOf"u8).Items().ToList() is [var only] && !schema.Get("properties"u8).HasValue())
        {
            return Resolve(only, root);
        }

        if (schema.Get("$ref"u8).AsString()?.Split('/') is not ["#", .. var path])
        {
            return schema;
        }

        var target = root;
        foreach (var name in path)
        {
            target = target.Member(name.Replace("~1", "/", StringComparison.Ordinal));
        }

        return target.Or(schema);
    }

    private static IEnumerable<string>? TypesOf(JsonElement schema)
    {
        var type = schema.Get("type"u8);
        if (type.IsArray())
        {
            return type.Items().Select(item => item.AsString() ?? "");
        }

        return type.AsString() is { } only ? [only] : null;
    }

    private static IEnumerable<string>? ValuesOf(JsonElement schema)
    {
        var listed = schema.Get("enum"u8);
        if (listed.IsArray())
        {
            return listed.Items().Select(item => NormalJson.Of(item.AsJson() ?? "null"));
        }

        if (schema.Get("const"u8).AsJson() is { } only)
        {
            return [NormalJson.Of(only)];
        }

        return schema.Get("type"u8).Is("null"u8) ? ["null"] : null;
    }

    private List<string>? Union(Func<JsonElement, IEnumerable<string>?> allowedBy)
    {
        List<string> union = [];
        foreach (var alternative in Alternatives)
        {
            if (allowedBy(alternative) is not { } allowed)
            {
                return null;
            }

            union.AddRange(allowed);
        }

        return [.. union.Distinct()];
    }
}
