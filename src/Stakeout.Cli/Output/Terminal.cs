using System.Diagnostics.CodeAnalysis;
using System.Text;
using Spectre.Console;
using Spectre.Console.Rendering;
using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>Standard output or error. A pipe gets 80 columns and no colour; NO_COLOR takes a terminal's colour too.</summary>
[SuppressMessage("Design", "CA1001", Justification = "It lives as long as the process.")]
internal sealed class Terminal
{
    private const int PipeWidth = 80;
    private const int MinWidth = 60;

    private static readonly Lock LogLock = new();

    private readonly StreamWriter _writer;

    private Terminal(Stream stream, bool isRedirected)
    {
        _writer = new StreamWriter(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false)) { NewLine = "\n" };
        IsInteractive = !isRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

        var hasWindow = !isRedirected && Console.WindowWidth > 0;
        Width = hasWindow ? Math.Max(Console.WindowWidth, MinWidth) : PipeWidth;
        if (OperatingSystem.IsWindows() && !isRedirected)
        {
            Console.OutputEncoding = _writer.Encoding;
        }
    }

    public static Terminal Out => field ??= new(Console.OpenStandardOutput(), Console.IsOutputRedirected);

    public static Terminal Error => field ??= new(Console.OpenStandardError(), Console.IsErrorRedirected);

    public bool IsInteractive { get; }

    public int Width { get; }

    // Made on first use, since a command that prints only JSON has no need of it.
    private IAnsiConsole Renderer => field ??= CreateRenderer();

    /// <summary>Says on standard error why a command, or a part of its work, has failed.</summary>
    public static void WriteError(string message) => WriteRedacted(message);

    /// <summary>A note, a warning or advice. It goes to standard error, since standard output is for the result.</summary>
    public static void WriteStatus(string message) => WriteRedacted(message);

    /// <summary>A line with its time on standard error, from any thread.</summary>
    public static void Log(string message)
    {
        lock (LogLock)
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

    /// <summary>Writes texts that are known to fit one line.</summary>
    public void Line(params IEnumerable<StyledText> texts) => WriteLine([.. texts.Select(ToSegment)]);

    /// <summary>Writes the texts as one paragraph.</summary>
    public void Wrapped(int indent, params IEnumerable<StyledText> texts) => Hanging([new string(' ', indent)], texts);

    /// <summary>Wraps the texts beside a lead, under which the further lines are blank.</summary>
    public void Hanging(StyledText[] lead, params IEnumerable<StyledText> texts)
    {
        var indent = lead.Sum(text => text.Width);
        var lines = Wrap(texts, Width - indent);
        WriteLine([.. lead.Select(ToSegment), .. lines.FirstOrDefault() ?? []]);
        foreach (var line in lines.Skip(1))
        {
            WriteLine([Segment.Padding(indent), .. line]);
        }
    }

    /// <summary>
    /// A message may quote a setting or a file, so it is redacted. A pipe gets each of its lines whole, for searching.
    /// </summary>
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

    private static Segment ToSegment(StyledText text) => new(text.Text, text.Style);

    private IAnsiConsole CreateRenderer()
    {
        var hasColour = IsInteractive && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
        var settings = new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(_writer),
            Ansi = hasColour ? AnsiSupport.Yes : AnsiSupport.No,
            ColorSystem = ColorSystemSupport.Standard,
            Enrichment = new() { UseDefaultEnrichers = false },
        };
        return AnsiConsole.Create(settings);
    }

    private List<List<Segment>> Wrap(IEnumerable<StyledText> texts, int width)
    {
        var paragraph = new Paragraph();
        foreach (var text in texts)
        {
            paragraph.Append(text.Text, text.Style);
        }

        var segments = ((IRenderable)paragraph).Render(RenderOptions.Create(Renderer), width);

        // Plain lists, since a spread would take a SegmentLine's Length, which is in characters, for its count.
        return Segment.SplitLines(segments).ConvertAll(line => line.ToList());
    }

    /// <summary>Leaves out the padding at the end of the line.</summary>
    private void WriteLine(List<Segment> line)
    {
        while (line.Count > 0 && string.IsNullOrWhiteSpace(line[^1].Text))
        {
            line.RemoveAt(line.Count - 1);
        }

        Renderer.Write(new Segments(line));
        Raw("");
    }

    /// <summary>Segments that are written as they are, without being wrapped again.</summary>
    private sealed class Segments(List<Segment> segments) : IRenderable
    {
        public Measurement Measure(RenderOptions options, int maxWidth) => new(0, maxWidth);

        public IEnumerable<Segment> Render(RenderOptions options, int maxWidth) => segments;
    }
}
