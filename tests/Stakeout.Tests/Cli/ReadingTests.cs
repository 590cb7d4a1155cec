namespace Stakeout.Tests.Cli;

/// <summary>The same runs in each of the three stores, made when a test first asks for them.</summary>
public sealed class ShopStores : IAsyncDisposable
{
    private readonly System.Collections.Concurrent.ConcurrentDictionary<string, Task<TestDatabase>> _stores = [];

    public async ValueTask DisposeAsync()
    {
        foreach (var store in _stores.Values.Where(store => store.IsCompletedSuccessfully))
        {
            (await store).Dispose();
        }
    }

    internal async Task<Tool> ToolAsync(string kind = "sqlite") => new(await _stores.GetOrAdd(kind, ShopDatabase.CreateAsync));
}

public sealed class ReadingTests(ShopStores stores) : IClassFixture<ShopStores>
{
    private const string Policy =
        """{ "tools": { "deny": ["refund"] }, /* a comment */ "paths": { "deny": [".env"], }, "models": { "allow": ["gpt-4o"] } }""";

    private static readonly string[] Commands =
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

    [Theory]
    [InlineData("postgres")]
    [InlineData("mongodb")]
    public async Task Every_store_gives_the_same_answers(string kind)
    {
        using Tool sqlite = await stores.ToolAsync(),
            other = await stores.ToolAsync(kind);
        _ = (sqlite.Write("policy.json", Policy), other.Write("policy.json", Policy));
        foreach (var words in Commands.Select(command => command.Split(' ')))
        {
            var answers = await Task.WhenAll(
                sqlite.RunAsync([.. words, "--json"], exits: null),
                other.RunAsync([.. words, "--json"], exits: null)
            );
            Assert.InRange(answers[0].Code, 0, 1);
            Assert.Equal(answers[0].Out, answers[1].Exits(answers[0].Code).Out);
        }
    }

    [Fact]
    public async Task Output_fits_80_columns_holds_no_escape_and_leaves_the_store_as_it_was()
    {
        using var database = await ShopDatabase.CreateAsync("sqlite");
        using var tool = new Tool(database);
        tool.Write("policy.json", Policy);
        var before = await File.ReadAllBytesAsync(database.Address);
        foreach (var command in Commands.Concat(["show cc01 --speed 1000", "doctor", "--help", "drift check --help"]))
        {
            var result = await tool.RunAsync(command.Split(' '), exits: null);
            Assert.InRange(result.Code, 0, 1);
            Assert.DoesNotMatch("[\u001b\u0007\u202E]", result.Out);
            Assert.All(command.StartsWith("export", StringComparison.Ordinal) ? [] : result.Out.Split('\n'), line =>
                Assert.True(line.Length + line.Count('漢'.Equals) <= 80, $"{command}: {line}")
            );
        }

        Assert.Equal(before, await File.ReadAllBytesAsync(database.Address));
        Assert.Equal([database.Address], Directory.GetFiles(Path.GetDirectoryName(database.Address)));
    }

    [Theory]
    [InlineData("--name refund", "bb01")]
    [InlineData("--thread t-aa01", "bb01 aa01")]
    [InlineData("--user ann --status completed", "aa02 aa01")]
    [InlineData("--tag web --model gpt-4o --min-cost 0.005 --text LAMP", "aa01")]
    [InlineData("--since 2026-01-02T03:04:06 --before 2026-01-03T05:00+01:00", "bb01 aa02")]
    [InlineData("--limit 1", "cc01")]
    public async Task List_filters(string options, string expected)
    {
        using var tool = await stores.ToolAsync();

        Assert.Equal(
            expected,
            string.Join(' ', (await tool.RunAsync($"list --json {options}")).Json.AsArray().Select(run => run["run_id"]))
        );
    }

    [Theory]
    [InlineData("list", 0, "bb01 ", "refund failed 84ms 5,230 $0.002000+")]
    [InlineData("show aa01", 0, "4 node answer ····████████ 22ms 400 20 $0.004000 5 ├ chat gpt-4o", "7 └ chat gpt-4o")]
    [InlineData("show bb01 --kind tool", 0, "30ms failed: 503 from the bank 5 tool refund", "6 tool read_file")]
    [InlineData(
        "show aa01 track",
        0,
        "Inside #4 node answer",
        "Arguments { \"order\": \"A-1042\" } Result { \"state\": \"in transit\" }"
    )]
    [InlineData("show aa01 --speed 100 --kind tool", 0, "tool find_order began", "tool track 20ms {\"state\":\"in transit\"}")]
    [InlineData("show cc01 2", 0, "\\u001b[31m\\u001b]0;title\\u0007 [red]x[/]", "\\u202eevil")]
    [InlineData(
        "thread t-aa01",
        0,
        "user Where is my order? tool find_order",
        "$0.002000+ user Refund it, Müller says. tool refund"
    )]
    [InlineData("stats --by tool --user ann", 0, "refund 2 2 40ms 30ms 50ms 50ms", "track 2 0 20ms")]
    [InlineData("stats --by model", 0, "mini 1 0 1ms 1ms 1ms 1ms 5,000 10 80% -", "Costs leave out 1 call")]
    [InlineData(
        "diff aa01 aa02 --all",
        1,
        "First divergence: output #6 tool track gave something else $.state",
        "Your lamp is [-in transit -]{+lost +}today."
    )]
    [InlineData("diff aa01 latest~3", 0, "No divergence.", "Cost $0.005000 $0.005000 same")]
    [InlineData("why bb01 5", 0, "retries the failed #3 tool refund", "The user's prompt Refund it")]
    [InlineData("insights bb01", 0, "refund was retried 1 time, after: 503 from the bank", "2 insights in 1 run.")]
    [InlineData(
        "audit --policy policy.json",
        1,
        "paths.deny #6 tool read_file: the path .env is forbidden",
        "4 violations in 4 runs."
    )]
    [InlineData("audit --policy policy.json aa01", 0, "No violation in 1 run.", "")]
    public async Task Commands_say_what_happened(string command, int code, string first, string second)
    {
        using var tool = await stores.ToolAsync();
        tool.Write("policy.json", Policy);

        var result = await tool.RunAsync(command, code);

        Assert.True(
            result.Words.Contains(first, StringComparison.Ordinal) && result.Words.Contains(second, StringComparison.Ordinal),
            result.Out
        );
    }

    [Theory]
    [InlineData("show aa", 2, "starts the ids of several runs")]
    [InlineData("show zz", 2, "There is no run 'zz'")]
    [InlineData("why bb01 refund", 2, "Name one by its number: 3, 5")]
    [InlineData("thread nobody", 2, "There is no thread")]
    [InlineData("list --since 01/02/2026", 2, "2026-12-01")]
    [InlineData("stats --by colour", 2, "prompt-version")]
    [InlineData("lisst", 2, "Did you mean list?")]
    [InlineData("list --store other.db", 2, "services.AddStakeout()")]
    [InlineData("list --store bad.json", 5, "is not a SQLite database")]
    [InlineData("list --store postgresql://user:hunter2@127.0.0.1:1/db", 2, "cannot be reached")]
    [InlineData("audit --policy none.json", 2, "There is no file")]
    [InlineData("audit --policy bad.json", 5, "bad.json, line 2: $.tool is not a known member")]
    [InlineData("audit --policy policy.json --name nobody", 2, "No run matches")]
    [InlineData("drift check newer.json", 5, "It has version 2")]
    [InlineData("erase", 2, "--thread")]
    public async Task Mistakes_get_their_cause_and_exit_code(string command, int code, string expected)
    {
        using var tool = await stores.ToolAsync();
        _ = (
            tool.Write("policy.json", Policy),
            tool.Write("bad.json", "{\n\"tool\": {} }" + new string(' ', 200)),
            tool.Write("newer.json", """{"version":2}""")
        );

        var result = await tool.RunAsync(command, code);

        Assert.True(
            result.Error.Contains(expected, StringComparison.Ordinal)
                && !result.Error.Contains("hunter2", StringComparison.Ordinal),
            result.Error
        );
        Assert.Equal(("", 3), (result.Out, Directory.GetFileSystemEntries(tool.Folder).Length));
    }

    [Fact]
    public async Task No_CSV_cell_is_a_formula_and_totals_have_columns_of_their_own()
    {
        using var tool = await stores.ToolAsync();
        using var parser = new Microsoft.VisualBasic.FileIO.TextFieldParser(
            new StringReader((await tool.RunAsync("export --format csv")).Out)
        )
        {
            Delimiters = [","],
        };

        List<string[]> rows = [.. Enumerable.Range(0, Shop.Records.Length + 1).Select(_ => parser.ReadFields())];

        Assert.True(parser.EndOfData);
        Assert.All(rows.SelectMany(row => row), cell => Assert.DoesNotMatch(@"^\s*[=+\-@]", cell));
        Assert.StartsWith("'=cmd|", rows[^1][2]);
        Assert.All(["input_tokens", "total_input_tokens"], column =>
            Assert.Equal(
                6400,
                rows.Skip(1).Sum(row => int.TryParse(row[Array.IndexOf(rows[0], column)], out var count) ? count : 0)
            )
        );
    }

    [Fact]
    public async Task A_terminal_gets_colour_unless_NO_COLOR_is_set()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && File.Exists("/usr/bin/script"),
            "It needs util-linux's script for a terminal."
        );
        using var tool = await stores.ToolAsync();
        foreach (var noColor in new[] { "", "1" })
        {
            (tool.Variables["TERM"], tool.Variables["NO_COLOR"]) = ("xterm", noColor);
            var shown = await ChildProcess.RunAsync(
                "script",
                ["-qec", $"dotnet '{Tool.Assembly}' list", "/dev/null"],
                tool.Variables,
                tool.Folder
            );
            Assert.Equal(noColor == "", System.Text.RegularExpressions.Regex.IsMatch(shown, "\u001b\\[[0-9;]+m"));
            Assert.Contains("refund", shown);
        }
    }
}
