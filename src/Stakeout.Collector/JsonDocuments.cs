using System.Text.Json;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector;

/// <summary>The <see cref="JsonSplitter"/>, for readers that wait for nothing themselves.</summary>
internal static class JsonDocuments
{
    /// <summary>Passes on each document of the stream. It is valid only during that call.</summary>
    public static Task ReadAsync(Stream stream, string name, Action<JsonElement> read, CancellationToken cancellationToken)
    {
        return JsonSplitter.ReadAsync(stream, name, ReadOne, cancellationToken);

        ValueTask ReadOne(JsonElement document)
        {
            read(document);
            return ValueTask.CompletedTask;
        }
    }
}
