using System.Text.Json;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteFromRunCommand()
    : ToolCommand("from-run", "Turn a stored run into a cassette, and print a test for it.", Run, Out)
{
    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Option<string> Out = Values.Text(
        "--out",
        "The cassette to write. By default, one named after the run in ./cassettes.",
        "file"
    );

    protected override async Task<int> RunAsync(CommandContext call)
    {
        var tree = await call.RunAsync(call.Get(Run));
        var (interactions, warnings) = RunCassette.Of(tree);
        warnings.ForEach(Terminal.WriteStatus);
        if (interactions is [])
        {
            throw new UsageException(
                warnings is []
                    ? "The run has no model call, so there is nothing for a cassette."
                    : "None of the run's model calls can be replayed, so no cassette was written."
            );
        }

        var name = $"{Word(tree.Run.RunName)}_{Word(Labels.ShortId(tree.Run.RunId))}";
        var path = call.Get(Out) ?? $"cassettes/{name}.yaml";

        // A file that is there may be replaced only if it is a cassette.
        _ = File.Exists(path) ? CassetteReader.Read(path) : null;
        CassetteWriter.Write(path, interactions.ConvertAll(new Scrubber(new()).Scrub));
        var test = Test(
            tree,
            name,
            path,
            interactions[0].Read().InputMessages.LastOrDefault(message => message.Role == "user")?.Text
        );
        Terminal.WriteStatus(
            $"Wrote {Format.Many(interactions.Count, "call")} to {path}. The test finds it from the folder of its source."
        );
        call.Print(
            new
            {
                Cassette = path,
                Calls = interactions.Count,
                Warnings = warnings,
                Test = test,
            },
            () => Terminal.Out.Raw(test)
        );
        return ExitCodes.Done;
    }

    private static string Word(string text) => string.Concat(text.Take(40).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));

    // JSON's escapes are also C#'s.
    private static string Literal(string text) => JsonSerializer.Serialize(text);

    private static string Test(RunTree tree, string name, string path, string? prompt)
    {
        string[] tools = [.. tree.Steps.Where(step => step.Kind == StepKind.Tool).Select(step => Literal(step.Name))];
        return $$"""
            [Fact]
            public async Task Run_{{name}}_completes()
            {
                await using var cassette = Cassette.Use({{Literal(path)}}, CassetteMode.ReplayOnly);
                await using var watch = RunWatch.Use();

                await RunYourAgentAsync(watch.Monitor, {{Literal(prompt ?? "")}});

                watch.Expect().Completed().NoErrors(){{(tools is [] ? "" : $".ToolsCalled({string.Join(", ", tools)})")}};
            }
            """;
    }
}
