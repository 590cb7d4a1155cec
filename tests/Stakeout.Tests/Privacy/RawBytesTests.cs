using System.Collections.Concurrent;
using System.IO.Compression;
using System.Text;
using OpenTelemetry.Exporter;
using Stakeout.Tests.Collector;
using Stakeout.Tests.Collector.ClaudeCode;

namespace Stakeout.Tests.Privacy;

/// <summary>Searches every byte of every file that an app and the tool have written, all of which lie in one folder.</summary>
public sealed class RawBytesTests : IDisposable
{
    private const string StoreFile = "runs.db";

    private readonly Tool _tool = new();

    public RawBytesTests()
    {
        _tool.Variables["STAKEOUT_DB"] = StorePath;
        _tool.Variables["TMPDIR"] = Directory.CreateDirectory(Path.Join(_tool.Folder, "temporary")).FullName;
    }

    private string StorePath => Path.Join(_tool.Folder, StoreFile);

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task After_an_erasure_no_file_holds_the_users_content(bool isAppRunning)
    {
        await using var app = StartApp(ContentMode.Full, builder => builder.AddSink(Refusing(isForGood: true)));
        for (var round = 0; round < 5; round++)
        {
            foreach (var user in new[] { "ann", "bob" })
            {
                await WorkAsync(app, user);
            }
        }

        await app.FlushAsync();
        if (!isAppRunning)
        {
            await app.DisposeAsync();
        }

        Assert.Contains(FilesWith(TextOf("ann")), file => file.Contains("rejected"));

        await _tool.RunAsync("erase --user ann");

        Assert.Empty(FilesWith(TextOf("ann")));
        Assert.NotEmpty(FilesWith(TextOf("bob")));
    }

    [Fact]
    public async Task After_an_erasure_the_spool_of_an_outage_holds_none_of_it()
    {
        await using var app = StartApp(ContentMode.Full, builder => builder.AddSink(Refusing(isForGood: false)));
        await WorkAsync(app, "ann");
        await WorkAsync(app, "bob");
        await app.DisposeAsync();

        await _tool.RunAsync("erase --user ann");

        Assert.Empty(FilesWith(TextOf("ann")));
        Assert.Contains(FilesWith(TextOf("bob")), file => file.EndsWith(".spool", StringComparison.Ordinal));
    }

    // The clear mode shows that the search would find what it looks for.
    [Theory]
    [InlineData(ContentMode.Encrypted)]
    [InlineData(ContentMode.Full)]
    public async Task In_the_encrypted_mode_no_file_holds_content(ContentMode mode)
    {
        _tool.Variables["Stakeout__Privacy__Mode"] = $"{mode}";
        _tool.Variables["STAKEOUT_ENCRYPTION_KEY"] = TestKeys.First;
        await using var app = StartApp(mode, builder =>
            builder.AddSink(Refusing(isForGood: false)).AddSink(Refusing(isForGood: true))
        );
        await WorkAsync(app, "ann");
        await app.DisposeAsync();
        var span = Traces.Span(
            1,
            0,
            "tool",
            0,
            1,
            ("gen_ai.operation.name", "execute_tool"),
            ("gen_ai.tool.call.result", TextOf("ann"))
        );
        await _tool.RunAsync(["import", "-", "--store", "imported.db"], input: Traces.Otlp(span));
        await HookAsync(store: "hooked.db");
        await HookAsync(store: _tool.Write("blocked", "a file where the store's folder should be") + "/hooked.db");
        await _tool.RunAsync("export --keep-encrypted --out runs.ndjson");

        var files = FilesWith(TextOf("ann")).Select(file => file.Contains("rejected") ? "rejected" : KindOf(file));

        string[] inClear = [".json", ".spool", "hooked.db", "imported.db", "rejected", "runs.db", "runs.ndjson"];
        Assert.Equal(mode == ContentMode.Full ? inClear : [], files.Distinct().Order(StringComparer.Ordinal));

        static string KindOf(string file) => file.Contains("spool") ? Path.GetExtension(file) : file;
    }

    [Fact]
    public async Task In_the_encrypted_mode_a_collector_gets_no_content_in_any_form()
    {
        ConcurrentQueue<string> bodies = new();
        await using var collector = await LoopbackServer.StartAsync(async context =>
            bodies.Enqueue(await new StreamReader(context.Request.Body, Encoding.Latin1).ReadToEndAsync())
        );
        await using var app = StartApp(ContentMode.Encrypted, builder => builder.AddOtlp(otlp =>
            {
                otlp.Endpoint = collector.Address;
                otlp.Protocol = OtlpExportProtocol.HttpProtobuf;
            }));

        await WorkAsync(app, "ann");
        await app.FlushAsync();

        Assert.Contains("execute_tool lookup", string.Concat(bodies));
        Assert.DoesNotMatch($"{TextOf("ann")}|aesgcm", string.Concat(bodies));
    }

    [Fact]
    public async Task An_app_without_a_host_takes_the_mode_from_its_environment()
    {
        _tool.Variables["Stakeout__Privacy__Mode"] = "Encrypted";
        _tool.Variables["STAKEOUT_ENCRYPTION_KEY"] = TestKeys.First;
        using var app = ChildProcess.Worker(_tool.Variables);
        await app.LineAsync("ready");

        await app.AskAsync("runs 1 a");
        await app.ExitAsync();

        Assert.Equal([StoreFile], FilesWith("aesgcm:"));
    }

    private static string TextOf(string user) => $"said-in-confidence-by-{user}";

    private static MemorySink Refusing(bool isForGood) =>
        new() { Before = (_, _) => throw (isForGood ? new RecordRejectedException("No.") : new SinkException("Down.")) };

    /// <summary>A run that is stored as running first, with the user's text in all that counts as content.</summary>
    private static async Task WorkAsync(StakeoutMonitor app, string user)
    {
        var text = TextOf(user);
        var options = new RunOptions("agent") { UserId = user, Inputs = text };
        await Assert.ThrowsAsync<IOException>(() => app.RunAsync(options, (_, _) => RunAsync(), default));

        async Task RunAsync()
        {
            using var client = new HttpClient(app.CreateHandler(new CannedTransport(Wire.Answer(text))));
            using var prompt = new StringContent(Wire.Prompt(string.Join(' ', Enumerable.Repeat(text, 300))));
            using var reply = await client.PostAsync(Wire.ChatUrl, prompt);
            await app.ToolAsync("lookup", new { text }, () => Task.FromResult(text));
            await app.FlushAsync();
            throw new IOException(text);
        }
    }

    /// <summary>Whatever can be decompressed from any place in a spool file, whether or not a frame still claims it.</summary>
    private static string Unpacked(string spoolFile)
    {
        var bytes = File.ReadAllBytes(spoolFile);
        var buffer = new byte[100_000];
        var text = new StringBuilder();
        for (var start = 0; start < bytes.Length; start++)
        {
            using var decoder = new BrotliDecoder();
            decoder.Decompress(bytes.AsSpan(start), buffer, out _, out var written);
            text.Append(Encoding.Latin1.GetString(buffer, 0, written));
        }

        return text.ToString();
    }

    private StakeoutMonitor StartApp(ContentMode mode, Action<StakeoutBuilder> addSinks) =>
        StakeoutMonitor.Create(builder =>
        {
            builder.UseLoggerFactory(new TestLog()).AddSqlite(StorePath);
            addSinks(builder);
            builder.Configure(options =>
            {
                options.SourceName = $"Stakeout.{Guid.NewGuid():N}";
                options.Privacy.Mode = mode;
                options.Privacy.EncryptionKey = TestKeys.First;
                options.Delivery.SpoolDirectory = _tool.Variables["STAKEOUT_SPOOL_DIR"];
                options.FlushTimeout = TimeSpan.FromSeconds(2);
                options.ShutdownTimeout = TimeSpan.FromSeconds(3);
            });
        });

    private async Task HookAsync(string store)
    {
        var payload = HookPayloads.Payload("UserPromptSubmit", new { prompt = TextOf("ann") });
        await _tool.RunAsync(["hook", "UserPromptSubmit", "--store", store], input: payload);

        // Any command waits for the hook's worker.
        await _tool.RunAsync(["list", "--store", store], exits: null);
    }

    private List<string> FilesWith(string text)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "It needs grep.");

        // Another process reads them, since closing a file here would drop this process's locks on the database.
        using var search = ChildProcess.Start(
            "grep",
            ["--recursive", "--files-with-matches", "--text", text],
            [],
            _tool.Folder
        );
        var inClear = search.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        var compressed = SpoolFiles.In(_tool.Folder).Where(file => Unpacked(file).Contains(text, StringComparison.Ordinal));
        return [.. inClear, .. compressed];
    }
}
