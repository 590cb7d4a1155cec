using System.Text.Json;
using Stakeout.Analysis.Files;
using Stakeout.Json;

namespace Stakeout.Analysis.Export;

/// <summary>A record in Stakeout's export format: its JSON, spelled the same from every store, with the format's version.</summary>
internal static class ExportedRecord
{
    public const int Version = 1;

    private static readonly JsonSerializerOptions AnyOrder = new(RecordJson.Default.Options)
    {
        AllowOutOfOrderMetadataProperties = true,
        RespectNullableAnnotations = true,
    };

    public static bool Matches(JsonElement document) =>
        document.Get("format_version"u8).HasValue()
        || (document.Get("run_id"u8).HasValue() && document.Get("type"u8).HasValue());

    public static string Write(MonitorRecord record) =>
        Format.Visible(
            $"{JsonText.Write(Normal(record), static (json, record) => JsonSerializer.Serialize(json, record, RecordJson.Default.MonitorRecord)).AsSpan(..^1)},\"format_version\":{Version}}}"
        );

    /// <exception cref="InputException">It is not a record, or one of a newer format.</exception>
    public static MonitorRecord Read(JsonElement document)
    {
        if (document.Get("format_version"u8).AsInteger() is > Version and var version)
        {
            throw new InputException(
                $"This export has format version {version}, and this Stakeout reads only up to {Version}. Update Stakeout."
            );
        }

        try
        {
            return document.Get("type"u8).AsString() is "run" or "step"
                ? document.Deserialize<MonitorRecord>(AnyOrder)!
                : throw new InputException("A record's \"type\" must be \"run\" or \"step\".");
        }
        catch (JsonException e)
        {
            throw new InputException($"This is not a record as Stakeout exports it: {JsonFile.Fault(e)}");
        }
        catch (Exception e) when (e is ArgumentNullException or InvalidOperationException)
        {
            throw new InputException(
                "This is not a record as Stakeout exports it: a message lacks its role or parts, or a text is not valid Unicode."
            );
        }
    }

    public static MonitorRecord Normal(MonitorRecord record) =>
        record with
        {
            InputsJson = NormalJson.Of(record.InputsJson),
            OutputsJson = NormalJson.Of(record.OutputsJson),
        } switch
        {
            RunRecord run => run with { Metadata = Sorted(run.Metadata) },
            StepRecord step => step with
            {
                Attributes = Sorted(step.Attributes),
                ModelCall = step.ModelCall is { } call ? Normal(call) : null,
            },
            var other => other,
        };

    private static ModelCall Normal(ModelCall call) =>
        call with
        {
            RateLimits = Sorted(call.RateLimits),
            InputMessages = [.. call.InputMessages.Select(Normal)],
            OutputMessages = [.. call.OutputMessages.Select(Normal)],
            ToolDefinitionsJson = NormalJson.Of(call.ToolDefinitionsJson),
        };

    private static RecordedMessage Normal(RecordedMessage message) =>
        message.IsPlainText
            ? message
            : new(message.Role, [.. message.Parts.Select(part => part with { Json = NormalJson.Of(part.Json) })])
            {
                Name = message.Name,
            };

    private static IReadOnlyDictionary<string, string> Sorted(IReadOnlyDictionary<string, string> pairs) =>
        pairs.Count < 2 ? pairs : new SortedDictionary<string, string>(pairs.ToDictionary(), StringComparer.Ordinal);
}
