using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>
/// A record in Stakeout's export format: its JSON, spelled the same from every store, with the format's version.
/// </summary>
internal static class ExportedRecord
{
    public const int Version = 1;

    private const string NotARecord = "This is not a record as Stakeout exports it";
    private const int MaxShownChars = 40;

    // A tool such as jq may have sorted the members, so that "type" no longer comes first.
    private static readonly JsonSerializerOptions AnyOrder = new(RecordJson.Default.Options)
    {
        AllowOutOfOrderMetadataProperties = true,
        RespectNullableAnnotations = true,
        Converters =
        {
            new WrittenTime.Converter(),
            new RewrittenNumber<int>(),
            new RewrittenNumber<long>(),
            new RewrittenNumber<double>(),
            new RewrittenNumber<decimal>(),
        },
    };

    /// <summary>Whether a document is meant to be a record, rather than another tool's trace.</summary>
    public static bool Matches(JsonElement document)
    {
        if (document.Get("format_version"u8).HasValue())
        {
            return true;
        }

        return document.Get("run_id"u8).HasValue() && document.Get("type"u8).HasValue();
    }

    public static string Write(MonitorRecord record)
    {
        var json = JsonText.Write(Normal(record), Serialize);
        var withoutClosingBrace = json.AsSpan(..^1);
        return Format.Visible($"{withoutClosingBrace},\"format_version\":{Version}}}");
    }

    /// <exception cref="InputException">It is not a record, or one of a newer format.</exception>
    public static MonitorRecord Read(JsonElement document)
    {
        var version = document.Get("format_version"u8).AsInteger();
        if (version > Version)
        {
            throw new InputException(
                $"This export has format version {version}, and this Stakeout reads only up to {Version}. Update Stakeout."
            );
        }

        try
        {
            if (document.Get("type"u8).AsString() is not ("run" or "step"))
            {
                throw new InputException("A record's \"type\" must be \"run\" or \"step\".");
            }

            return document.Deserialize<MonitorRecord>(AnyOrder)!;
        }
        catch (WrittenTime.UnreadableException e)
        {
            var value = Format.Excerpt(e.Text ?? "null", MaxShownChars);
            throw new InputException($"{NotARecord}: {e.Path} is {value}, which is not a time. {WrittenTime.Advice}.");
        }
        catch (JsonException e)
        {
            throw new InputException($"{NotARecord}: {JsonFile.Fault(e)}");
        }
        catch (Exception e) when (e is ArgumentNullException or InvalidOperationException)
        {
            throw new InputException($"{NotARecord}: a message lacks its role or parts, or a text is not valid Unicode.");
        }
    }

    /// <summary>
    /// With its JSON in normal form and its dictionaries sorted, since stores differ in what they keep of either.
    /// </summary>
    public static MonitorRecord Normal(MonitorRecord record)
    {
        var normal = record with
        {
            InputsJson = NormalJson.Of(record.InputsJson),
            OutputsJson = NormalJson.Of(record.OutputsJson),
        };

        switch (normal)
        {
            case RunRecord run:
                return run with { Metadata = Sorted(run.Metadata) };
            case StepRecord step:
                var call = step.ModelCall is null ? null : Normal(step.ModelCall);
                return step with { Attributes = Sorted(step.Attributes), ModelCall = call };
            default:
                return normal;
        }
    }

    private static void Serialize(Utf8JsonWriter json, MonitorRecord record) =>
        JsonSerializer.Serialize(json, record, RecordJson.Default.MonitorRecord);

    private static ModelCall Normal(ModelCall call) =>
        call with
        {
            RateLimits = Sorted(call.RateLimits),
            InputMessages = [.. call.InputMessages.Select(Normal)],
            OutputMessages = [.. call.OutputMessages.Select(Normal)],
            ToolDefinitionsJson = NormalJson.Of(call.ToolDefinitionsJson),
        };

    private static RecordedMessage Normal(RecordedMessage message)
    {
        if (message.IsPlainText)
        {
            return message;
        }

        var parts = message.Parts.Select(part => part with { Json = NormalJson.Of(part.Json) });
        return new RecordedMessage(message.Role, [.. parts]) { Name = message.Name };
    }

    private static IReadOnlyDictionary<string, string> Sorted(IReadOnlyDictionary<string, string> pairs) =>
        pairs.Count < 2 ? pairs : new SortedDictionary<string, string>(pairs.ToDictionary(), StringComparer.Ordinal);
}
