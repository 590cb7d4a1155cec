using System.Text.Json;
using Stakeout.Cli.Commands;
using Stakeout.Playback.Cassettes;

namespace Stakeout.Cli.Cassettes;

internal sealed class CassetteFromRunCommand()
    : ToolCommand("from-run", "Turn a stored run into a cassette, and print a test for it.", Run, Out)
{
    private const int MaxNameChars = 40;

    private static readonly Argument<string> Run = Values.Run("run");
    private static readonly Option<string> Out = Values.Text(
        "--out",
        "The cassette to write. By default, one named after the run in ./cassettes.",
        "file"
    );

    protected override async Task<int> RunAsync(CommandContext context)
    {
        var tree = await context.Runs.FindAsync(context.Get(Run));
        var (interactions, warnings) = RunCassette.Of(tree);
        foreach (var warning in warnings)
        {
            Terminal.WriteStatus(warning);
        }

        if (interactions.Count == 0)
        {
            throw new UsageException(ExplainNoCalls(anyWasLeftOut: warnings.Count > 0));
        }

        var name = $"{AsIdentifier(tree.Run.RunName)}_{AsIdentifier(Labels.ShortId(tree.Run.RunId))}";
        var path = context.Get(Out) ?? $"cassettes/{name}.yaml";
        Save(path, interactions);

        var prompt = interactions[0].Read().InputMessages.LastOrDefault(message => message.Role == "user")?.Text;
        var result = new
        {
            Cassette = path,
            Calls = interactions.Count,
            Warnings = warnings,
            Test = TestSource(tree, name, path, prompt ?? ""),
        };
        Terminal.WriteStatus(
            $"Wrote {Format.Many(interactions.Count, "call")} to {path}. The test finds it from the folder of its source."
        );
        context.Print(result, () => Terminal.Out.Raw(result.Test));
        return ExitCodes.Done;
    }

    private static string ExplainNoCalls(bool anyWasLeftOut)
    {
        if (anyWasLeftOut)
        {
            return "None of the run's model calls can be replayed, so no cassette was written.";
        }

        return "The run has no model call, so there is nothing for a cassette.";
    }

    private static void Save(string path, List<Interaction> interactions)
    {
        // Only a cassette may be replaced, and reading any other file throws.
        if (File.Exists(path))
        {
            CassetteReader.Read(path);
        }

        CassetteWriter.Write(path, CassetteFiles.WithoutCredentials(interactions));
    }

    private static string AsIdentifier(string text) =>
        string.Concat(text.Take(MaxNameChars).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));

    // JSON's escapes are also C#'s.
    private static string Literal(string text) => JsonSerializer.Serialize(text);

    private static string TestSource(RunTree tree, string name, string path, string prompt)
    {
        var tools = tree.Steps.Where(step => step.Kind == StepKind.Tool).Select(step => Literal(step.Name)).ToList();
        var toolsCalled = tools.Count == 0 ? "" : $".ToolsCalled({string.Join(", ", tools)})";
        return $$"""
            [Fact]
            public async Task Run_{{name}}_completes()
            {
                await using var cassette = Cassette.Use({{Literal(path)}}, CassetteMode.ReplayOnly);
                await using var watch = RunWatch.Use();

                await RunYourAgentAsync(watch.Monitor, {{Literal(prompt)}});

                watch.Expect().Completed().NoErrors(){{toolsCalled}};
            }
            """;
    }
}
