using System.Text;

namespace Stakeout.Analysis.Files;

/// <summary>The formats in which runs can be written to a file.</summary>
internal enum ExportFormat
{
    Ndjson,
    Json,
    Csv,
    Otlp,
}

/// <summary>Writes runs as they are read, so that memory does not grow with their number.</summary>
internal static class Exporter
{
    private const int BufferChars = 64 * 1024;

    private static readonly UTF8Encoding Utf8WithoutMark = new(encoderShouldEmitUTF8Identifier: false);

    public static async Task WriteAsync(
        IAsyncEnumerable<RunTree> trees,
        ExportFormat format,
        Stream output,
        CancellationToken cancellationToken
    )
    {
        var layout = LayoutOf(format);
        using var writer = new StreamWriter(output, Utf8WithoutMark, BufferChars, leaveOpen: true);
        writer.Write(layout.Opening);

        var separator = "";
        await foreach (var tree in trees.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            foreach (var item in Items([tree.Run, .. tree.Steps], format))
            {
                writer.Write(separator);
                writer.Write(item);
                writer.Write(layout.AfterItem);
                separator = layout.BetweenItems;
            }
        }

        writer.Write(layout.Closing);
    }

    private static Layout LayoutOf(ExportFormat format) =>
        format switch
        {
            ExportFormat.Json => new Layout(Opening: "[", BetweenItems: ",\n", Closing: "]\n"),
            ExportFormat.Csv => new Layout(Opening: CsvRows.Header + "\r\n", AfterItem: "\r\n"),
            _ => new Layout(AfterItem: "\n"),
        };

    private static IEnumerable<string> Items(MonitorRecord[] records, ExportFormat format) =>
        format switch
        {
            ExportFormat.Csv => records.Select(CsvRows.Of),
            ExportFormat.Otlp => OtlpJson.Documents(records),
            _ => records.Select(ExportedRecord.Write),
        };

    /// <summary>The text that a format puts around its items.</summary>
    private sealed record Layout(string Opening = "", string BetweenItems = "", string AfterItem = "", string Closing = "");
}
