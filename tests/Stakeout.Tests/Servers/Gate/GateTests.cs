using System.Text.RegularExpressions;

namespace Stakeout.Tests.Servers.Gate;

public sealed class GateTests : IDisposable
{
    private static readonly string[] App = ["--", "dotnet", Repository.Assembly("tests/Stakeout.Tests.PlainApp")];

    private readonly Tool _tool = new();

    public void Dispose() => _tool.Dispose();

    [Fact]
    public async Task A_program_without_Stakeout_is_recorded_and_checked_offline_with_each_exit_code()
    {
        await using var server = await Upstream.StartAsync();
        var (ask, other) = ($"post {server.ChatUrl()} {Wire.Prompt("where is my order")}\n", $"post {server.Address}other x\n");
        await _tool.RunAsync(["ci", "check", .. App], exits: 2);
        await _tool.RunAsync(["ci", "record", .. App], exits: 3, ask + "exit 1\n");
        Assert.Empty(Directory.GetFiles(_tool.Folder));
        var recorded = await _tool.RunAsync(["ci", "record", .. App], input: ask);
        await server.DisposeAsync();

        var same = await _tool.RunAsync(["ci", "check", .. App], input: ask);
        var changed = await _tool.RunAsync(
            ["ci", "check", "--out", "now.json", .. App],
            exits: 1,
            ask.Replace("order", "parcel", StringComparison.Ordinal)
        );

        Assert.Equal(recorded.Out.Split('\n')[0], same.Out.Split('\n')[0]);
        Assert.Contains("[-order-]{+parcel+}", changed.Out, StringComparison.Ordinal);
        await _tool.RunAsync("ci diff stakeout-behaviour.json now.json", exits: 1);
        await _tool.RunAsync("ci diff now.json now.json");
        await _tool.RunAsync(["ci", "check", .. App], exits: 3, ask + "exit 1\n");
        await _tool.RunAsync(["ci", "check", .. App], exits: 4, ask + other);
        Assert.True(
            (bool)
                (await _tool.RunAsync(["ci", "check", "--json", "--allow-host", "127.0.0.1", .. App], input: ask + other)).Json[
                    "same"
                ]
        );
        await _tool.RunAsync(["ci", "check", "--baseline", _tool.Write("newer.json", """{"version":2}"""), .. App], exits: 5);
    }

    [Fact]
    public async Task A_baseline_with_an_unknown_kind_of_step_is_refused() =>
        Assert.Contains(
            "'lm' is no kind of step",
            (
                await _tool.RunAsync(
                    [
                        "ci",
                        "diff",
                        _tool.Write("b.json", """{"version":1,"ignore":[],"runs":[{"kind":"lm","name":"x"}]}"""),
                        "b.json",
                    ],
                    exits: 5
                )
            ).Error,
            StringComparison.Ordinal
        );

    [Fact]
    public async Task A_fault_of_the_tools_own_is_not_taken_for_a_divergence()
    {
        foreach (var file in Directory.GetFiles(Path.GetDirectoryName(Tool.Assembly)))
        {
            File.Copy(file, Path.Join(_tool.Folder, Path.GetFileName(file)));
        }

        _tool.Write("YamlDotNet.dll", "damaged");
        _tool.Write("stakeout-behaviour.yaml", "interactions: []");
        using var damaged = new ChildProcess(
            "dotnet",
            [Path.GetFileName(Tool.Assembly), "ci", "record", .. App],
            _tool.Variables,
            _tool.Folder
        );

        Assert.Equal(6, await damaged.ExitAsync());
    }

    [Fact]
    public async Task The_gate_follows_the_privacy_settings_and_passes_a_prompt_with_another_time()
    {
        await using var server = await Upstream.StartAsync();
        _tool.Write("appsettings.json", """{"Stakeout":{"Privacy":{"RedactEmails":true}}}""");

        await _tool.RunAsync(["ci", "record", .. App], input: Ask("2026-01-01T10:00:00Z"));
        await _tool.RunAsync(["ci", "check", .. App], input: Ask("2027-02-02T11:00:00Z"));

        Assert.DoesNotContain(
            "ann@",
            _tool.Read("stakeout-behaviour.yaml") + _tool.Read("stakeout-behaviour.json"),
            StringComparison.Ordinal
        );

        string Ask(string time) => $"post {server.ChatUrl()} {Wire.Prompt($"ann@example.com at {time}")}\n";
    }

    [Fact]
    public async Task The_sample_goes_from_a_failed_run_to_a_passing_gate_as_its_page_says()
    {
        var rows = Regex.Matches(
            await File.ReadAllTextAsync(Path.Join(Repository.Root, "samples/RefundLoop/README.md")),
            @"^\| `(.+?)` \| (\d) ",
            RegexOptions.Multiline
        );
        _tool.Variables["OPENAI_API_KEY"] = "";
        List<string> outputs = [];
        foreach (var row in rows.AsEnumerable())
        {
            string[] words =
            [
                .. Regex
                    .Replace(row.Groups[1].Value, "dotnet run( --(?= ))?", "dotnet SAMPLE")
                    .Split(' ')
                    .Select(word => word == "SAMPLE" ? Repository.Assembly("samples/RefundLoop") : word),
            ];

            // The sample's own commands go through stakeout run, which passes their exit code on, into a store of its own.
            var result = await _tool.RunAsync(
                words[0] == "stakeout" ? words[1..] : ["run", "--store", "outer.db", "--", .. words],
                int.Parse(row.Groups[2].Value, System.Globalization.CultureInfo.InvariantCulture)
            );
            outputs.Add(result.Out + result.Error);
        }

        Assert.Matches(
            "(?s)Cassette.Use.*Expected every run to complete.*1 replayed step saved.*No divergence.*First divergence",
            string.Concat(outputs)
        );
        _tool.Write("stored.json", (await _tool.RunAsync("ci normalize latest")).Out);
        await _tool.RunAsync("ci diff stakeout-behaviour.json stored.json");
    }
}
