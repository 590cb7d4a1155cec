using System.Collections.Concurrent;
using System.Diagnostics;

namespace Stakeout.Tests.Support;

/// <summary>A process that a test starts and that ends with it. It inherits none of Stakeout's or a provider's variables.</summary>
internal sealed class ChildProcess : IDisposable
{
    private static readonly string[] OwnPrefixes =
    [
        "STAKEOUT",
        "OTEL_",
        "OPENAI_",
        "MONGO_",
        "POSTGRES_",
        "DATABASE_URL",
        "NO_COLOR",
    ];

    private readonly Process _process;

    public ChildProcess(
        string program,
        IEnumerable<string> arguments,
        Dictionary<string, string> variables = null,
        string folder = null
    )
    {
        _process = Start(program, arguments, variables, folder);
        _process.OutputDataReceived += (_, line) => Lines.Enqueue(line.Data ?? "");
        _process.ErrorDataReceived += (_, line) => Lines.Enqueue(line.Data ?? "");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    public ConcurrentQueue<string> Lines { get; } = new();

    public string Output => string.Join('\n', Lines);

    public static Process Start(
        string program,
        IEnumerable<string> arguments,
        Dictionary<string, string> variables,
        string folder
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder ?? Path.GetTempPath(),
        };
        start.StandardInputEncoding =
            start.StandardOutputEncoding =
            start.StandardErrorEncoding =
                new System.Text.UTF8Encoding(false);
        start
            .Environment.Keys.Where(name => OwnPrefixes.Any(p => name.StartsWith(p, StringComparison.OrdinalIgnoreCase)))
            .ToList()
            .ForEach(name => start.Environment.Remove(name));
        variables?.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        return Process.Start(start);
    }

    public static ChildProcess Worker(Dictionary<string, string> variables, params string[] arguments) =>
        new("dotnet", [Repository.Assembly("tests/Stakeout.Tests.Worker"), .. arguments], variables);

    public static async Task<string> RunAsync(
        string program,
        IEnumerable<string> arguments,
        Dictionary<string, string> variables = null,
        string folder = null
    )
    {
        using var child = new ChildProcess(program, arguments, variables, folder);
        Assert.True(await child.ExitAsync() == 0, child.Output);
        return child.Output;
    }

    public async Task<string> LineAsync(string containing, int skip = 0, int seconds = 180)
    {
        await Checks.UntilAsync(() => Find() is not null || _process.HasExited, seconds);
        await (Find() is null ? _process.WaitForExitAsync() : Task.CompletedTask);
        return Find() ?? throw new InvalidOperationException($"The process ended without printing '{containing}':\n{Output}");

        string Find() => Lines.Skip(skip).FirstOrDefault(line => line.Contains(containing, StringComparison.Ordinal));
    }

    public void Tell(string command) => _process.StandardInput.WriteLine(command);

    /// <summary>Gives the worker a command, waits until it is done, and returns the words of its answer.</summary>
    public async Task<string[]> AskAsync(string command, string answer = "done ")
    {
        var seen = Lines.Count;
        Tell(command);
        await LineAsync($"done {command.Split(' ')[0]}", seen, seconds: 900);
        return (await LineAsync(answer, seen)).Split(' ')[1..];
    }

    public async Task<int> ExitAsync(bool closeInput = true)
    {
        if (closeInput)
        {
            _process.StandardInput.Close();
        }

        await _process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(3));
        return _process.ExitCode;
    }

    public Task SignalAsync(string signal)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no such signals.");
        return RunAsync("sh", ["-c", $"kill -{signal} {_process.Id}"]);
    }

    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit(TimeSpan.FromSeconds(10));
        _process.Dispose();
    }
}
