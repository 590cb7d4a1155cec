using System.Diagnostics;

namespace Stakeout.Cli.Output;

/// <summary>Shows on standard error how far long work has come: in place on a terminal, and in a log a line now and then.</summary>
internal sealed class Progress : IDisposable
{
    private static readonly TimeSpan QuietAtFirst = TimeSpan.FromSeconds(1);

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TimeSpan _due = QuietAtFirst;
    private int _shownWidth;

    public void Report(string state)
    {
        if (_clock.Elapsed < _due)
        {
            return;
        }

        var inPlace = Terminal.Error.IsInteractive;
        _due = _clock.Elapsed + TimeSpan.FromSeconds(inPlace ? 0.1 : 5);
        Terminal.Error.Raw(state.PadRight(_shownWidth), inPlace ? "\r" : "\n");
        _shownWidth = inPlace ? state.Length : 0;
    }

    /// <summary>Counts a run, which has this place among those read, and hands it on.</summary>
    public RunTree Counting(int index, RunTree tree)
    {
        Report($"Read {Format.Many(index + 1, "run")}");
        return tree;
    }

    public void Dispose()
    {
        if (_shownWidth > 0)
        {
            Terminal.Error.Raw(new(' ', _shownWidth), "\r");
        }

        _shownWidth = 0;
    }
}
