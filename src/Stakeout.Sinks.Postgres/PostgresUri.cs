using System.Text.RegularExpressions;
using Npgsql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Reads libpq's URI form, which platforms hand out and Npgsql does not take.</summary>
internal static partial class PostgresUri
{
    private const string Setting = "POSTGRES_URI (else DATABASE_URL, Stakeout:PostgresUri or AddPostgres)";

    private static readonly Dictionary<string, string> Keywords = new()
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["connect_timeout"] = "Timeout",
        ["sslrootcert"] = "Root Certificate",
        ["sslcert"] = "SSL Certificate",
        ["gssencmode"] = "GSS Encryption Mode",
    };

    // Other tools' options, which a shared DATABASE_URL often carries.
    private static readonly string[] Ignored = ["pgbouncer", "schema", "connection_limit", "pool_timeout", "supa"];

    /// <exception cref="ArgumentException">It is neither form. The message never repeats the text, which may hold a password.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var uri = Syntax().Match(text.Trim());
        var option = "";
        try
        {
            if (!uri.Success)
            {
                return new NpgsqlConnectionStringBuilder(text) is { Host.Length: > 0 } keywords
                    ? keywords
                    : throw new FormatException();
            }

            var settings = new NpgsqlConnectionStringBuilder
            {
                Host = Part("hosts") ?? "localhost",
                Username = Part("user"),
                Password = Part("password"),
                Database = Part("database"),
            };
            if (HostAndPort().Match(settings.Host) is { Success: true } single)
            {
                (settings.Host, settings["Port"]) = (
                    single.Groups["host"].Value,
                    single.Groups["port"].Success ? single.Groups["port"].Value : "5432"
                );
            }
            else if (!settings.Host.Contains(',') && !settings.Host.StartsWith('/'))
            {
                throw new FormatException();
            }

            foreach (
                var pair in uri.Groups["query"]
                    .Value.Split('&', StringSplitOptions.RemoveEmptyEntries)
                    .Select(p => p.Split('=', 2))
                    .Where(p => !Ignored.Contains(p[0]))
            )
            {
                option = pair.Length == 2 ? pair[0] : throw new FormatException();
                var value = Uri.UnescapeDataString(pair[1]);
                settings[Keywords.GetValueOrDefault(option) ?? option.Replace("_", "", StringComparison.Ordinal)] =
                    option == "sslmode" ? value.Replace("-", "", StringComparison.Ordinal) : value;
            }

            return settings;
        }
        catch (Exception e) when (e is ArgumentException or FormatException or KeyNotFoundException or OverflowException)
        {
            throw new ArgumentException(
                option.Length > 0
                    ? $"{Setting} has the option '{option}', whose name or value Npgsql does not know. Correct or remove it."
                    : $"{Setting} cannot be read. Write it like postgresql://user:password@host:5432/database, with special characters percent-encoded, or like Host=…;Username=…;Password=…;Database=…."
            );
        }

        string? Part(string name) => uri.Groups[name].Length > 0 ? Uri.UnescapeDataString(uri.Groups[name].Value) : null;
    }

    [GeneratedRegex(
        @"^postgres(?:ql)?(?:\+\w+)?://(?:(?<user>[^:/?]*)(?::(?<password>[^/]*))?@)?(?<hosts>[^/?@]*)(?:/(?<database>[^?@]*))?(?:\?(?<query>.*))?$"
    )]
    private static partial Regex Syntax();

    [GeneratedRegex(@"^(?:\[(?<host>[^\]]+)\]|(?<host>[^:,]*))(?::(?<port>\d+))?$")]
    private static partial Regex HostAndPort();
}
