using System.Diagnostics;
using System.Text.Json;

namespace Stakeout.Benchmarks;

/// <summary>How long Claude Code waits for a hook: from the start of its process until its output has ended.</summary>
internal static class HookTimes
{
    private const int Rounds = 21;

    private static readonly string Tool = Path.Join(
        AppContext.BaseDirectory.Replace(
            Path.Join("benchmarks", "Stakeout.Benchmarks"),
            Path.Join("src", "Stakeout.Cli"),
            StringComparison.Ordinal
        ),
        "Stakeout.Cli"
    );

    public static async Task MeasureAsync()
    {
        var folder = Directory.CreateTempSubdirectory("stakeout-");
        (string What, int ResultChars, bool Pauses)[] cases =
        [
            ("a 4 KB result", 4000, true),
            ("a 1 MB result", 1_000_000, true),
            ("a 4 KB result, without a pause between hooks", 4000, false),
        ];
        foreach (var (what, chars, pauses) in cases)
        {
            List<double> times = [];
            for (var round = 0; round < Rounds; round++)
            {
                var payload = JsonSerializer.Serialize(
                    new
                    {
                        session_id = what,
                        tool_name = "Read",
                        tool_use_id = $"{round}",
                        tool_response = string.Concat(Enumerable.Repeat("some text ", chars / 10)),
                    }
                );
                var hook = await RunAsync(folder, payload, "hook", "PostToolUse");
                times.Add(hook.Milliseconds);
                if (pauses)
                {
                    await RunAsync(folder, "", "list");
                }
            }

            var shown = await RunAsync(folder, "", "show", "latest", "--json");
            var stored = JsonElement.Parse(shown.Output).GetProperty("steps").GetArrayLength();
            if (stored != Rounds)
            {
                throw new InvalidOperationException($"Only {stored} of {Rounds} events were stored.");
            }

            Table.Within(150, $"A hook with {what}", times.Median());
        }

        folder.Delete(recursive: true);
    }

    private static async Task<(string Output, double Milliseconds)> RunAsync(
        DirectoryInfo folder,
        string input,
        params string[] arguments
    )
    {
        var start = Stopwatch.GetTimestamp();
        using var process = Process.Start(
            new ProcessStartInfo(Tool, [.. arguments, "--store", "runs.db"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                WorkingDirectory = folder.FullName,
                Environment = { ["STAKEOUT_SPOOL_DIR"] = Path.Join(folder.FullName, "spool") },
            }
        )!;
        await process.StandardInput.WriteAsync(input);
        process.StandardInput.Close();
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return (output, Stopwatch.GetElapsedTime(start).TotalMilliseconds);
    }
}
