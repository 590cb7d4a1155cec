using System.Collections;
using Microsoft.Extensions.Configuration;

namespace Stakeout.Hosting;

/// <summary>Reads the configuration section and then the variables, naming each wrong setting and its fix.</summary>
internal sealed class SettingsReader(StakeoutOptions options, List<string> errors)
{
    private const string Section = "Stakeout";
    private const string ContentOptInVariable = "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT";

    private static readonly (string Variable, string Setting)[] VariableSettings =
    [
        ("STAKEOUT_DISABLED", "Disabled"),
        ("STAKEOUT_BACKEND", "Backend"),
        ("STAKEOUT_DB", "SqlitePath"),
        ("POSTGRES_URI", "PostgresUri"),
        ("POSTGRES_READ_URI", "PostgresReadUri"),
        ("STAKEOUT_POSTGRES_SCHEMA", "PostgresSchema"),
        ("MONGO_URI", "MongoUri"),
        ("MONGO_DB", "MongoDatabase"),
        ("OTEL_SERVICE_NAME", "ServiceName"),
        ("STAKEOUT_ENVIRONMENT", "Environment"),
        ("STAKEOUT_RELEASE", "Release"),
        ("STAKEOUT_ENCRYPTION_KEY", "Privacy:EncryptionKey"),
        ("STAKEOUT_SPOOL_DIR", "Delivery:SpoolDirectory"),
        ("STAKEOUT_PRICES_DIR", "Prices:Directory"),
    ];

    private readonly RetentionRuleSettings _retentionRules = new();

    public static IEnumerable<string> VariableNames => VariableSettings.Select(pair => pair.Variable);

    public void Read(IConfiguration? configuration, Variables variables)
    {
        // The app's own database, so anything said to Stakeout in particular comes before it.
        options.PostgresUri = variables["DATABASE_URL"] ?? options.PostgresUri;

        var contentOptIn = variables[ContentOptInVariable]?.ToLowerInvariant();
        options.ContentOnHostSpans = contentOptIn is "true" or "span_only" or "span_and_event";

        if (configuration is not null)
        {
            ReadSection(configuration.GetSection(Section));
        }
        else
        {
            ReadPrivacyVariables(Environment.GetEnvironmentVariables());
        }

        foreach (var (variable, setting) in VariableSettings)
        {
            if (variables[variable] is { } value)
            {
                Apply(shownAs: variable, setting, value);
            }
        }
    }

    /// <summary>A key without the index that marks an item of a list, as in <c>Privacy:RedactKeys:0</c>.</summary>
    private static string WithoutIndex(string key)
    {
        if (key.Split(':') is [var group, var list, var index] && index.All(char.IsAsciiDigit))
        {
            return $"{group}:{list}";
        }

        return key;
    }

    /// <summary>
    /// Reads the variables that a host's configuration would, for privacy alone: to pass those over would store what the
    /// operator meant to keep out.
    /// </summary>
    private void ReadPrivacyVariables(IDictionary environment)
    {
        const string Separator = "__";
        const string SectionPrefix = Section + Separator;
        foreach (var variable in environment.Keys.Cast<string>().Order(StringComparer.Ordinal))
        {
            var isOfPrivacy =
                variable.StartsWith($"{SectionPrefix}Privacy{Separator}", StringComparison.OrdinalIgnoreCase)
                || variable.Equals($"{SectionPrefix}CapturePayloads", StringComparison.OrdinalIgnoreCase);
            if (isOfPrivacy && environment[variable] is string { Length: > 0 } value)
            {
                Apply(
                    shownAs: variable,
                    variable[SectionPrefix.Length..].Replace(Separator, ":", StringComparison.Ordinal),
                    value
                );
            }
        }
    }

    private void ReadSection(IConfigurationSection section)
    {
        // A section gives its keys last first, and a list must keep its order.
        foreach (var (key, value) in section.AsEnumerable(makePathsRelative: true).Reverse())
        {
            if (!string.IsNullOrEmpty(value))
            {
                Apply(shownAs: $"{Section}:{key}", key, value);
            }
        }

        foreach (var rule in _retentionRules.Rules)
        {
            options.RetentionRules.Add(rule);
        }
    }

    private void Apply(string shownAs, string key, string value)
    {
        try
        {
            if (SettingsTable.Find(WithoutIndex(key)) is { } set)
            {
                set(options, value);
            }
            else if (!PriceSettings.TryApply(options.Prices, key, value) && !_retentionRules.TryApply(key, value))
            {
                errors.Add($"{shownAs} is not a setting. The nearest is {Section}:{SettingsTable.Nearest(key)}.");
            }
        }
        catch (FormatException e)
        {
            errors.Add($"{shownAs} is '{value}'. {e.Message}");
        }
    }
}
