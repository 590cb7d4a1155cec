using System.Text.Json;
using System.Text.Json.Nodes;

namespace Stakeout.Tests.Support;

internal static class Checks
{
    /// <summary>The steps as "kind:name(children)", with "!" for failed, "~" for cancelled and "?" for running. Siblings are in order of start, or sorted.</summary>
    public static string Shape(this RunTree tree, bool sorted = false, StepRecord parent = null)
    {
        var steps = tree.ChildrenOf(parent)
            .Select(step =>
                $"{step.Kind.ToWireName()}{(step.Kind == StepKind.Llm ? "" : ":" + step.Name)}"
                + step.Status switch
                {
                    RecordStatus.Failed => "!",
                    RecordStatus.Cancelled => "~",
                    RecordStatus.Completed => "",
                    _ => "?",
                }
                + (tree.ChildrenOf(step).Any() ? $"({tree.Shape(sorted, step)})" : "")
            );
        return string.Join(' ', sorted ? steps.Order(StringComparer.Ordinal) : steps);
    }

    public static IEnumerable<ModelCall> Calls(this RunTree tree) =>
        tree.Steps.Select(s => s.ModelCall).Where(call => call is not null);

    public static string ToJson(this IEnumerable<MonitorRecord> records) =>
        JsonSerializer.Serialize([.. records], RecordJson.Default.ListMonitorRecord);

    public static void SameJson(string expected, string actual) =>
        Assert.True(
            JsonNode.DeepEquals(JsonNode.Parse(expected), JsonNode.Parse(actual ?? "null")),
            $"Expected {expected}\nbut got {actual}"
        );

    public static Task UntilAsync(Func<bool> condition, int seconds = 60) =>
        UntilAsync(() => Task.FromResult(condition()), seconds);

    public static async Task UntilAsync(Func<Task<bool>> condition, int seconds = 60)
    {
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(20));
        for (var deadline = DateTime.UtcNow.AddSeconds(seconds); !await condition(); await timer.WaitForNextTickAsync())
        {
            Assert.True(DateTime.UtcNow < deadline, "The condition was not met in time.");
        }
    }
}
