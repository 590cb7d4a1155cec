using System.Globalization;
using System.Text.RegularExpressions;

namespace Stakeout.Tests.Servers.Gate;

public sealed class GateTests(ScenarioCache scenarios) : IClassFixture<ScenarioCache>, IDisposable
{
    private const string BaselineFile = "stakeout-behaviour.json";
    private const string CassetteFile = "stakeout-behaviour.yaml";
    private const string ThenFail = "exit 1\n";

    private static readonly string PlainApp = Repository.Assembly("tests/Stakeout.Tests.PlainApp");
    private static readonly string[] App = ["--", "dotnet", PlainApp];

    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public Task A_check_without_a_baseline_is_wrong_usage() => _tool.RunAsync(["ci", "check", .. App], exits: 2);

    [Fact]
    public async Task A_program_that_fails_is_not_recorded()
    {
        var recorded = await RecordedAsync();

        recorded.OfFailingProgram.Exits(3);
        Assert.Empty(recorded.FilesAfterFailure);
    }

    [Fact]
    public async Task A_program_without_Stakeout_gets_its_recorded_answer_offline()
    {
        var recorded = await RestoreAsync();

        var same = await _tool.RunAsync(["ci", "check", .. App], input: recorded.Ask);

        Assert.Equal(recorded.Result.Out.Split('\n')[0], same.Out.Split('\n')[0]);
    }

    [Fact]
    public async Task A_changed_prompt_is_shown_word_by_word() =>
        Assert.Contains("[-order-]{+parcel+}", (await ChangedAsync()).Result.Out);

    [Theory]
    [InlineData(BaselineFile, 1)]
    [InlineData("now.json", 0)]
    public async Task The_behaviour_that_a_check_wrote_equals_only_itself(string other, int exitCode)
    {
        _tool.Write("now.json", (await ChangedAsync()).Behaviour);
        await RestoreAsync();

        await _tool.RunAsync(["ci", "diff", other, "now.json"], exitCode);
    }

    [Fact]
    public async Task A_program_that_fails_under_a_check_has_its_own_exit_code()
    {
        var recorded = await RestoreAsync();

        await _tool.RunAsync(["ci", "check", .. App], exits: 3, recorded.Ask + ThenFail);
    }

    [Fact]
    public async Task A_request_that_is_no_model_call_is_blocked()
    {
        var recorded = await RestoreAsync();

        await _tool.RunAsync(["ci", "check", .. App], exits: 4, recorded.Ask + recorded.OtherRequest);
    }

    [Fact]
    public async Task A_request_to_an_allowed_host_is_not_blocked()
    {
        var recorded = await RestoreAsync();

        var check = await _tool.RunAsync(
            ["ci", "check", "--json", "--allow-host", "127.0.0.1", .. App],
            input: recorded.Ask + recorded.OtherRequest
        );

        Assert.True((bool)check.Json["same"]);
    }

    [Fact]
    public async Task With_JSON_the_programs_output_reaches_standard_error_to_its_end()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The program is a shell script.");
        var recorded = await RestoreAsync();

        // Far more than a pipe holds, and then words that come only once the program has gone.
        const string Script = """
            dotnet "$0"
            seq 100000
            (while kill -0 $$; do sleep 0.05; done; sleep 0.3; echo the end) 2>/dev/null &
            """;
        var check = await _tool.RunAsync(["ci", "check", "--json", "--", "sh", "-c", Script, PlainApp], input: recorded.Ask);

        Assert.Contains("\n99999\n100000\nthe end\n", check.Error);
        Assert.True((bool)check.Json["same"]);
    }

    [Fact]
    public async Task A_baseline_of_a_newer_version_is_refused()
    {
        await RestoreAsync();
        var newer = _tool.Write("newer.json", """{"version":2}""");

        await _tool.RunAsync(["ci", "check", "--baseline", newer, .. App], exits: 5);
    }

    [Fact]
    public async Task A_baseline_with_an_unknown_kind_of_step_is_refused()
    {
        var baseline = _tool.Write("b.json", """{"version":1,"ignore":[],"runs":[{"kind":"lm","name":"x"}]}""");

        var result = await _tool.RunAsync(["ci", "diff", baseline, baseline], exits: 5);

        Assert.Contains("'lm' is no kind of step", result.Error);
    }

    [Fact]
    public async Task A_fault_of_the_tools_own_is_not_taken_for_a_divergence()
    {
        foreach (var file in Directory.GetFiles(Path.GetDirectoryName(Tool.Assembly)))
        {
            File.Copy(file, Path.Join(_tool.Folder, Path.GetFileName(file)));
        }

        _tool.Write("YamlDotNet.dll", "damaged");
        _tool.Write(CassetteFile, "interactions: []");
        using var damaged = new ChildProcess(
            "dotnet",
            [Path.GetFileName(Tool.Assembly), "ci", "record", .. App],
            _tool.Variables,
            _tool.Folder
        );

        Assert.Equal(6, await damaged.ExitAsync());
    }

    [Fact]
    public async Task The_gate_follows_the_privacy_settings() => Assert.DoesNotContain("ann@", (await RedactedAsync()).Files);

    [Fact]
    public async Task A_prompt_with_another_time_passes() => (await RedactedAsync()).LaterCheck.Exits(0);

    [Fact]
    public async Task The_sample_goes_from_a_failed_run_to_a_passing_gate_as_its_page_says() =>
        Assert.Matches(
            "(?s)Cassette.Use.*Expected every run to complete.*1 replayed step saved.*No divergence.*First divergence",
            (await SampleAsync()).Output
        );

    [Fact]
    public async Task The_samples_stored_run_normalizes_to_its_baseline() => (await SampleAsync()).DiffWithStoredRun.Exits(0);

    /// <summary>The tool's arguments for a command of the sample's page.</summary>
    private static string[] SampleArguments(string command)
    {
        var words = Regex.Replace(command, "dotnet run( --(?= ))?", "dotnet SAMPLE").Split(' ');
        words = Array.ConvertAll(words, word => word == "SAMPLE" ? Repository.Assembly("samples/RefundLoop") : word);
        if (words[0] == "stakeout")
        {
            return words[1..];
        }

        // The sample's own commands go through stakeout run, which passes their exit code on, into a store of its own.
        return ["run", "--store", "outer.db", "--", .. words];
    }

    /// <summary>Puts the recorded files into this test's folder. Their server has stopped.</summary>
    private async Task<Recorded> RestoreAsync()
    {
        var recorded = await RecordedAsync();
        _tool.Write(BaselineFile, recorded.Baseline);
        _tool.Write(CassetteFile, recorded.Cassette);
        return recorded;
    }

    private Task<Recorded> RecordedAsync() =>
        scenarios.OnceAsync(async () =>
        {
            using var tool = new Tool();
            await using var server = await Upstream.StartAsync();
            var ask = $"post {server.ChatUrl()} {Wire.Prompt("where is my order")}\n";

            var ofFailingProgram = await tool.RunAsync(["ci", "record", .. App], exits: null, ask + ThenFail);
            var filesAfterFailure = Directory.GetFiles(tool.Folder);
            var result = await tool.RunAsync(["ci", "record", .. App], input: ask);

            return new Recorded(
                ask,
                OtherRequest: $"post {server.Address}other x\n",
                ofFailingProgram,
                filesAfterFailure,
                result,
                Baseline: tool.Read(BaselineFile),
                Cassette: tool.Read(CassetteFile)
            );
        });

    private Task<Changed> ChangedAsync() =>
        scenarios.OnceAsync(async () =>
        {
            var recorded = await RestoreAsync();
            var ask = recorded.Ask.Replace("order", "parcel", StringComparison.Ordinal);
            var result = await _tool.RunAsync(["ci", "check", "--out", "now.json", .. App], exits: 1, ask);
            return new Changed(result, Behaviour: _tool.Read("now.json"));
        });

    private Task<Redacted> RedactedAsync() =>
        scenarios.OnceAsync(async () =>
        {
            await using var server = await Upstream.StartAsync();
            _tool.Write("appsettings.json", """{"Stakeout":{"Privacy":{"RedactEmails":true}}}""");

            await _tool.RunAsync(["ci", "record", .. App], input: Ask("2026-01-01T10:00:00Z"));
            var laterCheck = await _tool.RunAsync(["ci", "check", .. App], exits: null, Ask("2027-02-02T11:00:00Z"));
            return new Redacted(laterCheck, Files: _tool.Read(CassetteFile) + _tool.Read(BaselineFile));

            string Ask(string time) => $"post {server.ChatUrl()} {Wire.Prompt($"ann@example.com at {time}")}\n";
        });

    private Task<Sample> SampleAsync() =>
        scenarios.OnceAsync(async () =>
        {
            var page = await File.ReadAllTextAsync(Path.Join(Repository.Root, "samples/RefundLoop/README.md"));
            var rows = Regex.Matches(page, @"^\| `(?<command>.+?)` \| (?<exitCode>\d) ", RegexOptions.Multiline);
            _tool.Variables["OPENAI_API_KEY"] = "";
            List<string> outputs = [];
            foreach (var row in rows.Select(match => match.Groups))
            {
                var exitCode = int.Parse(row["exitCode"].Value, CultureInfo.InvariantCulture);
                var result = await _tool.RunAsync(SampleArguments(row["command"].Value), exitCode);
                outputs.Add(result.Out + result.Error);
            }

            var stored = _tool.Write("stored.json", (await _tool.RunAsync("ci normalize latest")).Out);
            var diff = await _tool.RunAsync(["ci", "diff", BaselineFile, stored], exits: null);
            return new Sample(string.Concat(outputs), diff);
        });

    private sealed record Recorded(
        string Ask,
        string OtherRequest,
        ToolResult OfFailingProgram,
        string[] FilesAfterFailure,
        ToolResult Result,
        string Baseline,
        string Cassette
    );

    private sealed record Changed(ToolResult Result, string Behaviour);

    private sealed record Redacted(ToolResult LaterCheck, string Files);

    private sealed record Sample(string Output, ToolResult DiffWithStoredRun);
}
