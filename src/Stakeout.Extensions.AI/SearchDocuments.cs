using System.Reflection;
using Microsoft.Extensions.AI;
using Microsoft.Extensions.VectorData;

namespace Stakeout.Extensions.AI;

/// <summary>
/// Turns a vector search's results into a retrieval's documents: an id, a score, and the fields that are no vectors.
/// </summary>
internal static class SearchDocuments<TRecord>
    where TRecord : class
{
    private static readonly PropertyInfo[] Properties = [.. typeof(TRecord).GetProperties().Where(IsField)];
    private static readonly string? DeclaredKey = Array.Find(Properties, IsKey)?.Name;

    public static Dictionary<string, object?> From(VectorSearchResult<TRecord> result)
    {
        var fields = FieldsOf(result.Record).Where(pair => !IsVector(pair.Value)).ToDictionary();
        var key = DeclaredKey ?? fields.Keys.FirstOrDefault(name => name.ToLowerInvariant() is "id" or "key");
        object? id = null;
        if (key is not null)
        {
            fields.Remove(key, out id);
        }

        return new Dictionary<string, object?>
        {
            ["id"] = id?.ToString(),
            ["score"] = result.Score,
            ["content"] = fields,
        };
    }

    private static IEnumerable<KeyValuePair<string, object?>> FieldsOf(TRecord record)
    {
        // A collection without a record type gives dictionaries.
        if (record is IEnumerable<KeyValuePair<string, object?>> entries)
        {
            return entries;
        }

        return Properties.Select(property => KeyValuePair.Create(property.Name, property.GetValue(record)));
    }

    private static bool IsField(PropertyInfo property) => property.CanRead && property.GetIndexParameters().Length == 0;

    private static bool IsKey(PropertyInfo property) => property.IsDefined(typeof(VectorStoreKeyAttribute));

    private static bool IsVector(object? value) =>
        value
            is ReadOnlyMemory<float>
                or ReadOnlyMemory<Half>
                or ReadOnlyMemory<double>
                or ReadOnlyMemory<sbyte>
                or float[]
                or Half[]
                or Embedding;
}
