using System.Text;
using Spectre.Console;
using Spectre.Console.Rendering;
using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>Standard output or error. A pipe gets 80 columns and no colour, as does a terminal under NO_COLOR.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "It lives as long as the process.")]
internal sealed class Terminal
{
    private const int PipeWidth = 80;
    private const int MinWidth = 60;

    private static readonly Lock Logging = new();

    private readonly StreamWriter _writer;

    private Terminal(Stream stream, bool isRedirected)
    {
        _writer = new(stream, new UTF8Encoding(false)) { NewLine = "\n" };
        IsInteractive = !isRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
        Width = isRedirected || Console.WindowWidth <= 0 ? PipeWidth : Math.Max(Console.WindowWidth, MinWidth);
        if (OperatingSystem.IsWindows() && !isRedirected)
        {
            Console.OutputEncoding = _writer.Encoding;
        }
    }

    public static Terminal Out => field ??= new(Console.OpenStandardOutput(), Console.IsOutputRedirected);

    public static Terminal Error => field ??= new(Console.OpenStandardError(), Console.IsErrorRedirected);

    public bool IsInteractive { get; }

    public int Width { get; }

    private IAnsiConsole Spectre =>
        field ??= AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(_writer),
                Ansi =
                    IsInteractive && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"))
                        ? AnsiSupport.Yes
                        : AnsiSupport.No,
                ColorSystem = ColorSystemSupport.Standard,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );

    /// <summary>Says on standard error why a command, or a part of its work, has failed.</summary>
    public static void WriteError(string message) => WriteRedacted(message);

    /// <summary>A note, a warning or advice. It goes to standard error, so that standard output holds only the result.</summary>
    public static void WriteStatus(string message) => WriteRedacted(message);

    /// <summary>A line with its time on standard error, from any thread.</summary>
    public static void Log(string message)
    {
        lock (Logging)
        {
            WriteRedacted($"{Format.Time(DateTimeOffset.UtcNow)} {message.ReplaceLineEndings(" ").TrimEnd()}");
        }
    }

    /// <summary>Writes text that is safe already, such as JSON.</summary>
    public void Raw(string text, string end = "\n")
    {
        _writer.Write(text);
        _writer.Write(end);
        _writer.Flush();
    }

    /// <summary>Writes pieces that are known to fit.</summary>
    public void Line(params IEnumerable<StyledText> pieces) =>
        Write([.. pieces.Select(piece => new Segment(piece.Text, piece.Style))]);

    public void Wrapped(int indent, params IEnumerable<StyledText> pieces) => Hanging([new string(' ', indent)], pieces);

    /// <summary>Wraps the pieces beside a lead, under which the further lines are blank.</summary>
    public void Hanging(StyledText[] lead, params IEnumerable<StyledText> pieces)
    {
        var indent = lead.Sum(piece => piece.Width);
        var paragraph = new Paragraph();
        foreach (var piece in pieces)
        {
            paragraph.Append(piece.Text, piece.Style);
        }

        foreach (
            var (index, line) in Segment
                .SplitLines(((IRenderable)paragraph).Render(RenderOptions.Create(Spectre), Width - indent))
                .DefaultIfEmpty([])
                .Index()
        )
        {
            Write([
                .. index == 0 ? lead.Select(piece => new Segment(piece.Text, piece.Style)) : [Segment.Padding(indent)],
                .. line!,
            ]);
        }
    }

    /// <summary>A message may quote a setting or a file, so it is redacted. A pipe gets each of its lines whole, for searching.</summary>
    private static void WriteRedacted(string message)
    {
        foreach (var line in Secrets.Redact(message).Split('\n'))
        {
            if (Error.IsInteractive)
            {
                Error.Wrapped(0, line);
            }
            else
            {
                Error.Line(line);
            }
        }
    }

    private void Write(List<Segment> line)
    {
        while (line is [.., var last] && string.IsNullOrWhiteSpace(last.Text))
        {
            line.RemoveAt(line.Count - 1);
        }

        Spectre.Write(new Segments(line));
        Raw("");
    }

    private sealed class Segments(List<Segment> segments) : IRenderable
    {
        public Measurement Measure(RenderOptions options, int maxWidth) => new(0, maxWidth);

        public IEnumerable<Segment> Render(RenderOptions options, int maxWidth) => segments;
    }
}
