using System.Text.Json;

namespace Stakeout;

/// <summary>The snake_case names under which enum members are stored and exported.</summary>
internal static class WireNames
{
    public static string ToWireName<T>(this T value)
        where T : struct, Enum => Table<T>.Names[value];

    /// <summary>Returns null for a name that this version does not know.</summary>
    public static T? Parse<T>(string? name)
        where T : struct, Enum => name is not null && Table<T>.Values.TryGetValue(name, out var value) ? value : null;

    private static class Table<T>
        where T : struct, Enum
    {
        public static readonly Dictionary<T, string> Names = Enum.GetValues<T>()
            .ToDictionary(v => v, v => JsonNamingPolicy.SnakeCaseLower.ConvertName(v.ToString()));
        public static readonly Dictionary<string, T> Values = Names.ToDictionary(p => p.Value, p => p.Key);
    }
}
