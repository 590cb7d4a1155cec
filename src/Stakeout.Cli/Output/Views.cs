using Stakeout.Privacy;

namespace Stakeout.Cli.Output;

/// <summary>What several commands show alike.</summary>
internal static class Views
{
    private const int DetailGap = 2;

    public static StyledText Status(RecordStatus status) => ByStatus(status, status.ToWireName());

    /// <summary>The text in the colour of this status.</summary>
    public static StyledText ByStatus(RecordStatus status, string text) =>
        status switch
        {
            RecordStatus.Completed => text,
            RecordStatus.Failed => StyledText.Bad(text),
            _ => StyledText.Notable(text),
        };

    /// <summary>The first line about a run or a step.</summary>
    public static void Heading(string name, RecordStatus status, string id) =>
        Terminal.Out.Wrapped(0, StyledText.Bold(name), "  ", Status(status), "  ", StyledText.Dim(id));

    /// <summary>With <paramref name="maxChars"/>, each part is shortened.</summary>
    public static void Message(RecordedMessage message, int indent, int maxChars = int.MaxValue)
    {
        var speaker = message.Name is null ? message.Role : $"{message.Role} ({message.Name})";
        Terminal.Out.Wrapped(indent, StyledText.Bold(speaker));
        foreach (var part in message.Parts)
        {
            var text = part switch
            {
                { Text: { } plain } => plain,
                { Json: { } json } => Format.Value(json),
                _ => "",
            };
            var label = part.Type switch
            {
                PartTypes.Text => "",
                PartTypes.ToolCall => $"calls {part.Name} ",
                PartTypes.ToolCallResponse => "result: ",
                _ => $"{part.Type}: ",
            };
            Terminal.Out.Wrapped(indent + 2, StyledText.Dim(label), SafeText.Cut(text, maxChars));
        }
    }

    /// <summary>What a server says once it listens.</summary>
    public static void Serving((string Name, string? Value)[] details, string note = "")
    {
        Details(details);
        Terminal.Out.Line(StyledText.Dim($"{note}Ctrl+C stops it."));
    }

    /// <summary>Names and values in two columns, leaving out the values that are null.</summary>
    public static void Details(params (string Name, string? Value)[] details)
    {
        var known = Array.FindAll(details, detail => detail.Value is not null);
        var maxNameWidth = Terminal.Out.Width * 2 / 5;
        var nameWidth = Math.Min(known.Max(detail => new StyledText(detail.Name).Width), maxNameWidth);
        foreach (var (name, value) in known)
        {
            var label = StyledText.Dim(name).Fit(nameWidth);
            var padding = new string(' ', nameWidth + DetailGap - label.Width);
            Terminal.Out.Hanging([label, padding], value!);
        }
    }
}
