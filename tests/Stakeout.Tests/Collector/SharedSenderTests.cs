using System.Text.Json.Nodes;
using Stakeout.Storage;

namespace Stakeout.Tests.Collector;

/// <summary>Each folder of <c>../shared/sender-traces</c> against the values that it expects.</summary>
public sealed class SharedSenderTests
{
    private const int Orders = 2;

    [Fact]
    public async Task Every_sender_is_right_over_HTTP_in_any_order_and_split()
    {
        var senders = Senders();
        using var database = await TestDatabase.CreateAsync("sqlite");
        using var served = await Served.StartAsync(database);
        await CheckAsync(senders, database.Open(), async requests =>
        {
            foreach (var request in requests)
            {
                (await served.PostAsync(Signals.PathOf(request), request)).EnsureSuccessStatusCode();
            }
        });
    }

    [Fact]
    public async Task Every_sender_is_right_through_one_import_in_any_order()
    {
        var senders = Senders();
        using var database = await TestDatabase.CreateAsync("sqlite");
        var store = database.Open();
        await CheckAsync(senders, store, requests => store.ImportAsync(string.Join('\n', requests)));
    }

    [Fact]
    public async Task Every_sender_is_right_through_an_import_for_each_span()
    {
        var senders = Senders();
        using var database = await TestDatabase.CreateAsync("sqlite");
        var store = database.Open();
        await CheckAsync(senders, store, async requests =>
        {
            foreach (var request in requests)
            {
                await store.ImportAsync(request);
            }
        });
    }

    private static string[] Senders() =>
        [.. Directory.GetDirectories(Repository.Shared("sender-traces")).Order(StringComparer.Ordinal)];

    private static async Task CheckAsync(string[] senders, MonitorStore store, Func<string[], Task> send)
    {
        List<string> wrong = [];
        foreach (var sender in senders)
        {
            var expected = JsonNode.Parse(await File.ReadAllTextAsync(Path.Join(sender, "expected.json"))).AsObject();
            var requests = Directory.GetFiles(sender, "*.jsonl").SelectMany(File.ReadLines).ToArray();
            var shuffles = Enumerable.Range(0, Orders).Select(seed => requests.SelectMany(Signals.Split).Shuffled(seed));
            foreach (var (order, arrival) in shuffles.Prepend(requests).Index())
            {
                await send(arrival);
                var found = Summary(await store.ReadTreesAsync(new(), oldestFirst: true).ToListAsync());
                var differing = expected.Where(figure => !JsonNode.DeepEquals(figure.Value, found[figure.Key]));
                wrong.AddRange(
                    differing.Select(figure =>
                        $"{Path.GetFileName(sender)}, order {order}: {figure.Key} is {found[figure.Key]}, not {figure.Value}"
                    )
                );
                await ClearAsync(store);
            }
        }

        Assert.NotEmpty(senders);
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    private static async Task ClearAsync(MonitorStore store)
    {
        var runs = await store.ListRunsAsync(new RunQuery());
        await store.DeleteRepeatsAsync([.. runs.Runs.Select(run => run.RunId)], default);
        await store.TryUseNotesAsync(
            StoreAccess.Noting,
            notes => notes.DeleteExpiredAsync(DateTimeOffset.UtcNow.AddYears(1), []),
            default
        );
    }

    private static JsonObject Summary(List<RunTree> trees)
    {
        var totals = trees.ConvertAll(tree => tree.Run.Totals);
        var steps = trees.SelectMany(tree => tree.Steps).ToList();
        var tools = steps.FindAll(step => step.Kind == StepKind.Tool);
        var withCalls = trees.FindAll(tree => tree.Run.Totals.ModelCalls > 0);
        var threads = (withCalls.Count > 0 ? withCalls : trees).Select(tree => tree.Run.ThreadId).Distinct();
        return new JsonObject
        {
            ["model_calls"] = totals.Sum(sum => sum.ModelCalls),
            ["unpriced_calls"] = totals.Sum(sum => sum.UnpricedCalls),
            ["cost_usd"] = totals.Sum(sum => sum.CostUsd),
            ["input_tokens"] = totals.Sum(sum => sum.InputTokens),
            ["output_tokens"] = totals.Sum(sum => sum.OutputTokens),
            ["cache_read_tokens"] = totals.Sum(sum => sum.CacheReadTokens),
            ["cache_creation_tokens"] = totals.Sum(sum => sum.CacheCreationTokens),
            ["tool_steps"] = new JsonArray([.. tools.Select(tool => JsonValue.Create(tool.Name))]),
            ["tool_arguments"] = tools.Exists(tool => tool.InputsJson is not null),
            ["thread"] = string.Join(" and ", threads),
            ["messages"] = steps.Exists(step => step.ModelCall is { InputMessages.Count: > 0, OutputMessages.Count: > 0 }),
            ["failed_steps"] = steps.Count(step => step.Status == RecordStatus.Failed),
        };
    }
}
