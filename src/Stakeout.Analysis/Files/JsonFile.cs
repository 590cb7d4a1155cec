using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>Small files that people edit and commit, such as policies and baselines.</summary>
internal static partial class JsonFile
{
    private const int MaxMegabytes = 64;

    /// <summary>For those files, and for results as machines read them.</summary>
    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower), new RecordConverter() },
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            WriteIndented = true,
            NewLine = "\n",
            AllowTrailingCommas = true,
            ReadCommentHandling = JsonCommentHandling.Skip,
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,
            MaxDepth = JsonText.MaxDepth,
        };

    /// <summary>Reads a file, which may have comments and trailing commas.</summary>
    /// <param name="path">The file.</param>
    /// <param name="what">What it should hold, with advice, to follow "This is not".</param>
    /// <param name="maxVersion">The newest <c>version</c> that this code reads.</param>
    public static T Read<T>(string path, string what, int maxVersion)
    {
        var json = TextInput.ReadAll(path, MaxMegabytes);
        using var document = JsonSplitter.Parse(json, path, line: 1, isHandWritten: true);

        // The version comes first, since a newer file may well have members that this code would call unknown.
        var version = document.RootElement.Get("version"u8).AsInteger();
        if (version > maxVersion)
        {
            var cause = $"It has version {version}, and this Stakeout reads only up to {maxVersion}. Update Stakeout.";
            throw new InputException(cause, path) { IsNewer = true };
        }

        try
        {
            return JsonSerializer.Deserialize<T>(json, Options) ?? throw new JsonException();
        }
        catch (JsonException e)
        {
            throw new InputException($"{Fault(e)} This is not {what}", path, e.LineNumber + 1);
        }
    }

    /// <summary>What is wrong with well-formed JSON, without the names of our types.</summary>
    public static string Fault(JsonException error)
    {
        if (error.Message.Contains("could not be mapped", StringComparison.Ordinal))
        {
            return $"{error.Path} is not a known member.";
        }

        var missing = MissingMembers().Match(error.Message);
        if (missing.Success)
        {
            return $"{error.Path} lacks {missing.Groups[1]}.";
        }

        return $"{error.Path ?? NormalJson.RootPath} has a value of the wrong kind.";
    }

    [GeneratedRegex("missing required properties including: (.+?)\\.?$")]
    private static partial Regex MissingMembers();

    /// <summary>Records look the same in every result as in an export.</summary>
    private sealed class RecordConverter : JsonConverter<MonitorRecord>
    {
        public override bool CanConvert(Type typeToConvert) => typeToConvert.IsAssignableTo(typeof(MonitorRecord));

        public override MonitorRecord Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            ExportedRecord.Read(JsonElement.ParseValue(ref reader));

        public override void Write(Utf8JsonWriter writer, MonitorRecord value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, ExportedRecord.Normal(value), RecordJson.Default.MonitorRecord);
    }
}
