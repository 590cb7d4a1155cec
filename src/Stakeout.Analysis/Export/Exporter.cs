using System.Text;

namespace Stakeout.Analysis.Export;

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
    public static async Task WriteAsync(
        IAsyncEnumerable<RunTree> trees,
        ExportFormat format,
        Stream output,
        CancellationToken cancellationToken
    )
    {
        using var writer = new StreamWriter(output, new UTF8Encoding(false), 64 * 1024, leaveOpen: true);
        var (opening, between, closing) = format switch
        {
            ExportFormat.Json => ("[", ",\n", "]\n"),
            ExportFormat.Csv => (CsvRows.Header + "\r\n", "", ""),
            _ => ("", "", ""),
        };
        writer.Write(opening);
        var isFirst = true;
        await foreach (var tree in trees.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            foreach (var item in Items([tree.Run, .. tree.Steps], format))
            {
                writer.Write(isFirst ? "" : between);
                writer.Write(item);
                writer.Write(
                    format switch
                    {
                        ExportFormat.Json => "",
                        ExportFormat.Csv => "\r\n",
                        _ => "\n",
                    }
                );
                isFirst = false;
            }
        }

        writer.Write(closing);
    }

    private static IEnumerable<string> Items(MonitorRecord[] records, ExportFormat format) =>
        format switch
        {
            ExportFormat.Csv => records.Select(CsvRows.Of),
            ExportFormat.Otlp => OtlpJson.Documents(records),
            _ => records.Select(ExportedRecord.Write),
        };
}
