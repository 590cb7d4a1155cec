using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Testing.Expectations;

/// <summary>Compares a tool's recorded arguments with those that a test expects.</summary>
internal static class ToolArguments
{
    /// <summary>An object may have further members, at any depth. The case of their names does not count.</summary>
    public static bool Include(JsonElement actual, JsonElement expected)
    {
        if (expected.IsObject())
        {
            return expected.Members().All(member => HasMember(actual, member));
        }

        return JsonElement.DeepEquals(actual, expected) || IsSameAsText(actual, expected);
    }

    private static bool HasMember(JsonElement actual, JsonProperty expected) =>
        actual
            .Members()
            .Where(member => member.Key().Equals(expected.Key(), StringComparison.OrdinalIgnoreCase))
            .Any(member => Include(member.Value, expected.Value));

    // Semantic Kernel hands a tool every argument as text.
    private static bool IsSameAsText(JsonElement actual, JsonElement expected) =>
        !expected.IsString() && expected.GetRawText().Equals(actual.AsString(), StringComparison.OrdinalIgnoreCase);
}
