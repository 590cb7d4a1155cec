using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;

namespace Stakeout.Tests.Cli.Snapshots;

/// <summary>What went into a command, and all that came out of it.</summary>
internal sealed record FinishedCommand(string Words, string Input, string Output, string Error, int ExitCode);

/// <summary>The tool as a process, whose two output streams are kept apart and exactly as it wrote them.</summary>
internal sealed class RunningCommand : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly string _words;
    private readonly Process _process;
    private readonly StringBuilder _input = new();
    private readonly StreamText _output;
    private readonly StreamText _error;

    public RunningCommand(string words, Process process)
    {
        _words = words;
        _process = process;
        _output = new(process.StandardOutput);
        _error = new(process.StandardError);
    }

    public Task WriteAsync(string input)
    {
        _input.Append(input);
        return _process.StandardInput.WriteAsync(input);
    }

    /// <summary>Sends a line and waits for one in answer, so that answers cannot overtake each other.</summary>
    public async Task AskAsync(string line)
    {
        var answersBefore = _output.LineCount;
        await WriteAsync(line + "\n");
        await WaitUntilAsync(() => _output.LineCount > answersBefore);
    }

    public Task WaitForErrorAsync(string text) => WaitUntilAsync(() => _error.Text.Contains(text, StringComparison.Ordinal));

    /// <summary>Waits until a server listens, and returns the first address that it printed.</summary>
    public async Task<Uri> WaitForAddressAsync()
    {
        var address = new Regex(@"http://127\.0\.0\.1:\d+[^\s""]*(?=[\s""])");
        await WaitUntilAsync(() => address.IsMatch(_output.Text));
        return new(address.Match(_output.Text).Value);
    }

    // The tool takes SIGTERM as it takes Ctrl+C, and SIGINT is ignored when the tests run in the background.
    public Task InterruptAsync() => ChildProcess.RunAsync("sh", ["-c", $"kill -TERM {_process.Id}"]);

    public async Task<FinishedCommand> FinishAsync()
    {
        _process.StandardInput.Close();
        await Task.WhenAll(_process.WaitForExitAsync(), _output.Ended, _error.Ended).WaitAsync(Patience);
        return new(_words, _input.ToString(), _output.Text, _error.Text, _process.ExitCode);
    }

    public void Dispose()
    {
        if (!_process.HasExited)
        {
            _process.Kill(entireProcessTree: true);
        }

        _process.Dispose();
    }

    private async Task WaitUntilAsync(Func<bool> condition)
    {
        var ended = Task.WhenAll(_output.Ended, _error.Ended);
        await Checks.UntilAsync(() => condition() || ended.IsCompleted, (int)Patience.TotalSeconds);
        Assert.True(condition(), $"stakeout {_words} ended early:\n{_output.Text}\n{_error.Text}");
    }

    /// <summary>What has come through a stream so far. One thread appends to it while the test reads.</summary>
    private sealed class StreamText
    {
        private volatile string _text = "";

        // Reading a pipe blocks, and would starve the thread pool that other tests need.
        public StreamText(StreamReader reader) =>
            Ended = Task.Factory.StartNew(() => ReadToEnd(reader), TaskCreationOptions.LongRunning);

        public Task Ended { get; }

        public string Text => _text;

        public int LineCount => _text.Count('\n');

        private void ReadToEnd(StreamReader reader)
        {
            // Not through the reader, which drops a byte order mark and holds text back until its buffer is full.
            using var bytes = new MemoryStream();
            var buffer = new byte[64 * 1024];
            while (reader.BaseStream.Read(buffer) is > 0 and var count)
            {
                bytes.Write(buffer, 0, count);
                _text = Encoding.UTF8.GetString(bytes.ToArray());
            }
        }
    }
}
