using System.Text.Json;

namespace Stakeout;

/// <summary>The snake_case names under which enum members are stored and exported.</summary>
internal static class WireNames
{
    public static string ToWireName<T>(this T value)
        where T : struct, Enum => Table<T>.Names[value];

    /// <summary>Returns null for a name that this version does not know.</summary>
    public static T? Parse<T>(string? name)
        where T : struct, Enum
    {
        if (name is not null && Table<T>.Values.TryGetValue(name, out var value))
        {
            return value;
        }

        return null;
    }

    private static class Table<T>
        where T : struct, Enum
    {
        public static readonly Dictionary<T, string> Names = Enum.GetValues<T>().ToDictionary(value => value, SnakeCase);
        public static readonly Dictionary<string, T> Values = Names.ToDictionary(pair => pair.Value, pair => pair.Key);

        private static string SnakeCase(T value) => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());
    }
}
