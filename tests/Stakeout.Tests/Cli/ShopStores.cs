using System.Collections.Concurrent;

namespace Stakeout.Tests.Cli;

/// <summary>The same runs in each of the three stores, made when a test first asks for them.</summary>
public sealed class ShopStores : IAsyncDisposable
{
    public const string PolicyFile = "policy.json";

    /// <summary>Every command that only reads the store. They need <see cref="PolicyFile"/>, and run in this order.</summary>
    public static readonly string[] ReadingCommands =
    [
        "list",
        "list --text bank --status failed",
        "show bb",
        "show aa01 7",
        "show cc01",
        "show cc01 2",
        "thread t-aa01",
        "thread latest",
        "stats --by node",
        "stats --by tool",
        "stats --by model",
        "diff aa01 aa02",
        "diff aa01 cc --all",
        "why aa01 track",
        "why cc01 3",
        "insights",
        "audit --policy policy.json",
        "drift save",
        "drift check --since 2026-01-01 --min-runs 2",
        "export --format csv",
        "export --format otlp",
        "export",
    ];

    private const string Policy = """
        { "tools": { "deny": ["refund"] }, /* a comment */ "paths": { "deny": [".env"], }, "models": { "allow": ["gpt-4o"] } }
        """;

    private readonly ConcurrentDictionary<string, Task<TestDatabase>> _stores = [];

    public async ValueTask DisposeAsync()
    {
        foreach (var store in _stores.Values.Where(store => store.IsCompletedSuccessfully))
        {
            (await store).Dispose();
        }
    }

    internal Task<TestDatabase> DatabaseAsync(string kind = "sqlite") => _stores.GetOrAdd(kind, ShopDatabase.CreateAsync);

    /// <summary>The tool, in a new folder that holds <see cref="PolicyFile"/>.</summary>
    internal async Task<Tool> ToolAsync(string kind = "sqlite")
    {
        var tool = new Tool(await DatabaseAsync(kind));
        tool.Write(PolicyFile, Policy);
        return tool;
    }
}
