using System.Text.Json;

namespace Stakeout.Collector.Spans;

/// <summary>Reads and changes the attributes in which a merge leaves word for later ones.</summary>
internal static class StepAttributes
{
    public static StepRecord With(this StepRecord step, string name, string value) =>
        step with
        {
            Attributes = new Dictionary<string, string>(step.Attributes) { [name] = value },
        };

    /// <summary>Null also for a value that is no longer whole, as when an import of an export has cut or redacted it.</summary>
    public static T? ReadJson<T>(this StepRecord step, string name, JsonSerializerOptions? options = null)
        where T : class
    {
        try
        {
            return step.Attributes.TryGetValue(name, out var json) ? JsonSerializer.Deserialize<T>(json, options) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public static StepRecord Without(this StepRecord step, string name) =>
        step with
        {
            Attributes = step.Attributes.Where(pair => pair.Key != name).ToDictionary(),
        };
}
