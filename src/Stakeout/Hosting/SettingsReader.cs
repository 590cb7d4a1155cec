using System.Globalization;
using Microsoft.Extensions.Configuration;
using Stakeout.Pricing;

namespace Stakeout.Hosting;

/// <summary>Reads the configuration section and the variables, naming each wrong setting and its fix.</summary>
internal sealed class SettingsReader(StakeoutOptions options, List<string> errors)
{
    private const string Section = "Stakeout";

    private static readonly Dictionary<string, Action<StakeoutOptions, string>> Settings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["Disabled"] = (o, v) => o.Disabled = Flag(v),
        ["Backend"] = (o, v) => o.Backend = v,
        ["SqlitePath"] = (o, v) => o.SqlitePath = v,
        ["PostgresUri"] = (o, v) => o.PostgresUri = v,
        ["PostgresSchema"] = (o, v) => o.PostgresSchema = v,
        ["MongoUri"] = (o, v) => o.MongoUri = v,
        ["MongoDatabase"] = (o, v) => o.MongoDatabase = v,
        ["ServiceName"] = (o, v) => o.ServiceName = v,
        ["CapturePayloads"] = (o, v) => o.CapturePayloads = Flag(v),
        ["MaxPayloadChars"] = (o, v) => o.MaxPayloadChars = Whole<int>(v),
        ["MaxBodyBytes"] = (o, v) => o.MaxBodyBytes = Whole<int>(v),
        ["MaxNestingDepth"] = (o, v) => o.MaxNestingDepth = Whole<int>(v),
        ["CaptureAllHttpClients"] = (o, v) => o.CaptureAllHttpClients = Flag(v),
        ["EmitLegacyAttributes"] = (o, v) => o.EmitLegacyAttributes = Flag(v),
        ["SampleRate"] = (o, v) => o.SampleRate = (double)Number(v),
        ["Retention"] = (o, v) => o.Retention = Duration(v),
        ["StreamIdleTimeout"] = (o, v) => o.StreamIdleTimeout = Duration(v),
        ["FlushTimeout"] = (o, v) => o.FlushTimeout = Duration(v),
        ["ShutdownTimeout"] = (o, v) => o.ShutdownTimeout = Duration(v),
        ["Budget:MaxCostUsd"] = (o, v) => o.Budget = (o.Budget ?? new()) with { MaxCostUsd = Number(v) },
        ["Budget:MaxTokens"] = (o, v) => o.Budget = (o.Budget ?? new()) with { MaxTokens = Whole<long>(v) },
        ["Budget:MaxModelCalls"] = (o, v) => o.Budget = (o.Budget ?? new()) with { MaxModelCalls = Whole<long>(v) },
        ["Prices:File"] = (o, v) => o.Prices.File = v,
        ["Prices:UseBuiltIn"] = (o, v) => o.Prices.UseBuiltIn = Flag(v),
        ["Privacy:Mode"] = (o, v) =>
            o.Privacy.Mode = WireNames.Parse<ContentMode>(v.ToLowerInvariant())
                ?? throw new FormatException("Use Full, Hashed or None."),
        ["Privacy:HashKey"] = (o, v) => o.Privacy.HashKey = v,
        ["Privacy:RedactEmails"] = (o, v) => o.Privacy.RedactEmails = Flag(v),
        ["Privacy:RedactPhoneNumbers"] = (o, v) => o.Privacy.RedactPhoneNumbers = Flag(v),
        ["Privacy:RedactCardNumbers"] = (o, v) => o.Privacy.RedactCardNumbers = Flag(v),
        ["Privacy:RedactKeys"] = (o, v) => o.Privacy.RedactKeys.Add(v),
        ["Privacy:RedactPaths"] = (o, v) => o.Privacy.RedactPaths.Add(v),
        ["Privacy:RedactPatterns"] = (o, v) => o.Privacy.RedactPatterns.Add(v),
        ["Delivery:MaxQueueBytes"] = (o, v) => o.Delivery.MaxQueueBytes = Whole<long>(v),
        ["Delivery:MaxQueueRecords"] = (o, v) => o.Delivery.MaxQueueRecords = Whole<int>(v),
        ["Delivery:MaxBatchRecords"] = (o, v) => o.Delivery.MaxBatchRecords = Whole<int>(v),
        ["Delivery:WriteTimeout"] = (o, v) => o.Delivery.WriteTimeout = Duration(v),
        ["Delivery:MaxRetryDelay"] = (o, v) => o.Delivery.MaxRetryDelay = Duration(v),
        ["Delivery:SpoolEnabled"] = (o, v) => o.Delivery.SpoolEnabled = Flag(v),
        ["Delivery:SpoolDirectory"] = (o, v) => o.Delivery.SpoolDirectory = v,
        ["Delivery:MaxSpoolBytes"] = (o, v) => o.Delivery.MaxSpoolBytes = Whole<long>(v),
    };

    private static readonly (string Variable, string Setting)[] VariableSettings =
    [
        ("STAKEOUT_DISABLED", "Disabled"),
        ("STAKEOUT_BACKEND", "Backend"),
        ("STAKEOUT_DB", "SqlitePath"),
        ("POSTGRES_URI", "PostgresUri"),
        ("STAKEOUT_POSTGRES_SCHEMA", "PostgresSchema"),
        ("MONGO_URI", "MongoUri"),
        ("MONGO_DB", "MongoDatabase"),
        ("OTEL_SERVICE_NAME", "ServiceName"),
        ("STAKEOUT_SPOOL_DIR", "Delivery:SpoolDirectory"),
    ];

    public static IEnumerable<string> VariableNames => VariableSettings.Select(pair => pair.Variable);

    public void Read(IConfiguration? configuration, Variables variables)
    {
        // The app's own database, so anything said to Stakeout in particular comes before it.
        options.PostgresUri = variables["DATABASE_URL"] ?? options.PostgresUri;
        options.ContentOnHostSpans =
            variables["OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT"]?.ToLowerInvariant()
                is "true"
                    or "span_only"
                    or "span_and_event";
        foreach (var (key, value) in configuration?.GetSection(Section).AsEnumerable(makePathsRelative: true).Reverse() ?? [])
        {
            if (!string.IsNullOrEmpty(value))
            {
                Apply($"{Section}:{key}", key, value);
            }
        }

        foreach (var (variable, setting) in VariableSettings)
        {
            if (variables[variable] is { } value)
            {
                Apply(variable, setting, value);
            }
        }
    }

    private static bool Flag(string value) =>
        value.Trim().ToLowerInvariant() switch
        {
            "true" or "1" => true,
            "false" or "0" => false,
            _ => throw new FormatException("Use true or false."),
        };

    private static T Whole<T>(string value)
        where T : System.Numerics.IBinaryInteger<T>, System.Numerics.IMinMaxValue<T> =>
        T.TryParse(value, NumberStyles.Integer, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new FormatException($"Use a whole number up to {T.MaxValue}, without separators or units.");

    private static decimal Number(string value) =>
        decimal.TryParse(value, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? number
            : throw new FormatException("Use a number with a decimal point, such as 0.25.");

    // TimeSpan would read a bare "5" as five days.
    private static TimeSpan Duration(string value) =>
        value.Count(':'.Equals) == 2 && TimeSpan.TryParse(value, CultureInfo.InvariantCulture, out var duration)
            ? duration
            : throw new FormatException("Write a duration as [days.]hours:minutes:seconds, such as 00:00:05 or 30.00:00:00.");

    private static ModelPrice WithRate(ModelPrice? price, ReadOnlySpan<string> path, string value) =>
        path switch
        {
            [_, _, ..] => (price ?? ModelPrice.Unset) with { LongContext = WithRate(price?.LongContext, path[1..], value) },
            [var name] when name.Equals(nameof(ModelPrice.LongContextAbove), StringComparison.OrdinalIgnoreCase) => (
                price ?? ModelPrice.Unset
            ) with
            {
                LongContextAbove = Whole<long>(value),
            },
            _ => PriceRates.Named(path[0])?.With(price ?? ModelPrice.Unset, Number(value))
                ?? throw new FormatException(
                    $"A price has no such rate. Use {string.Join(", ", PriceRates.All.Select(r => r.Name))}, LongContextAbove or LongContext."
                ),
        };

    private void Apply(string shownAs, string key, string value)
    {
        var path = key.Split(':');
        try
        {
            if (
                Settings.TryGetValue(
                    path is [_, _, var index] && index.All(char.IsAsciiDigit) ? $"{path[0]}:{path[1]}" : key,
                    out var set
                )
            )
            {
                set(options, value);
            }
            else if (key.StartsWith("Prices:Aliases:", StringComparison.OrdinalIgnoreCase))
            {
                options.Prices.Aliases[string.Join(':', path[2..])] = value;
            }
            else if (key.StartsWith("Prices:Models:", StringComparison.OrdinalIgnoreCase) && path.Length > 3)
            {
                // A model's name may hold colons, as in "llama3:8b".
                var rateAt = Array.FindIndex(path, 3, s =>
                    s.Equals(nameof(ModelPrice.LongContext), StringComparison.OrdinalIgnoreCase)
                )
                    is >= 0
                        and var tier
                    ? tier
                    : path.Length - 1;
                var model = string.Join(':', path[2..rateAt]);
                options.Prices.Models[model] = WithRate(
                    options.Prices.Models.TryGetValue(model, out var price) ? price : null,
                    path.AsSpan(rateAt),
                    value
                );
            }
            else
            {
                var nearest = Settings.Keys.MaxBy(name =>
                    name.AsSpan().CommonPrefixLength(key)
                    + name.Reverse().Zip(key.Reverse()).TakeWhile(c => c.First == c.Second).Count()
                );
                errors.Add($"{shownAs} is not a setting. The nearest is {Section}:{nearest}.");
            }
        }
        catch (FormatException e)
        {
            errors.Add($"{shownAs} is '{value}'. {e.Message}");
        }
    }
}
