using System.Diagnostics;

namespace Stakeout.Cli.Output;

/// <summary>
/// Shows on standard error how far long work has come: in place on a terminal, and in a log a line now and then.
/// </summary>
internal sealed class Progress : IDisposable
{
    private static readonly TimeSpan QuietAtFirst = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan TerminalInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(5);

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _due = QuietAtFirst;
    private int _shownWidth;

    /// <summary>Hands the runs on, and shows how many have been read.</summary>
    public static async IAsyncEnumerable<RunTree> CountRunsAsync(IAsyncEnumerable<RunTree> trees)
    {
        using var progress = new Progress();
        var count = 0;
        await foreach (var tree in trees)
        {
            count++;
            progress.Report($"Read {Format.Many(count, "run")}");
            yield return tree;
        }
    }

    public void Report(string state)
    {
        if (_clock.Elapsed < _due)
        {
            return;
        }

        if (Terminal.Error.IsInteractive)
        {
            _due = _clock.Elapsed + TerminalInterval;
            Overwrite(state);
        }
        else
        {
            _due = _clock.Elapsed + LogInterval;
            Terminal.Error.Raw(state);
        }
    }

    public void Dispose()
    {
        if (_shownWidth > 0)
        {
            Overwrite("");
        }
    }

    private void Overwrite(string state)
    {
        Terminal.Error.Raw(state.PadRight(_shownWidth), end: "\r");
        _shownWidth = state.Length;
    }
}
