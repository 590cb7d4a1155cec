using System.Text.RegularExpressions;
using Npgsql;

namespace Stakeout.Sinks.Postgres;

/// <summary>Reads libpq's URI form, which platforms hand out and Npgsql does not take, as well as Npgsql's own.</summary>
/// <remarks>No exception repeats the text or keeps the driver's as its cause, since either may hold a password.</remarks>
internal static partial class PostgresUri
{
    private const string Setting = "POSTGRES_URI (else DATABASE_URL, Stakeout:PostgresUri or AddPostgres)";
    private const string DefaultPort = "5432";

    // The options whose names in Npgsql differ by more than underscores.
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

    /// <exception cref="ArgumentException">It is neither form.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var uri = Syntax().Match(text.Trim());
        NpgsqlConnectionStringBuilder? settings;
        try
        {
            settings = uri.Success ? ReadAddress(uri) : ReadKeywords(text);
        }
        catch (Exception e) when (IsRefusal(e))
        {
            throw Unreadable();
        }

        if (settings is null)
        {
            throw Unreadable();
        }

        foreach (var option in uri.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            ApplyOption(settings, option);
        }

        return settings;
    }

    private static NpgsqlConnectionStringBuilder? ReadKeywords(string text)
    {
        var settings = new NpgsqlConnectionStringBuilder(text);
        return string.IsNullOrEmpty(settings.Host) ? null : settings;
    }

    private static NpgsqlConnectionStringBuilder? ReadAddress(Match uri)
    {
        var hosts = Part(uri, "hosts") ?? "localhost";
        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = hosts,
            Username = Part(uri, "user"),
            Password = Part(uri, "password"),
            Database = Part(uri, "database"),
        };

        var single = HostAndPort().Match(hosts);
        if (single.Success)
        {
            var port = single.Groups["port"];
            settings.Host = single.Groups["host"].Value;
            settings["Port"] = port.Success ? port.Value : DefaultPort;
            return settings;
        }

        var isListOrSocketFolder = hosts.Contains(',') || hosts.StartsWith('/');
        return isListOrSocketFolder ? settings : null;
    }

    private static void ApplyOption(NpgsqlConnectionStringBuilder settings, string option)
    {
        var nameAndValue = option.Split('=', 2);
        var name = nameAndValue[0];
        if (Ignored.Contains(name))
        {
            return;
        }

        if (name.Length == 0 || nameAndValue.Length < 2)
        {
            throw Unreadable();
        }

        var keyword = Keywords.GetValueOrDefault(name) ?? name.Replace("_", "", StringComparison.Ordinal);
        var value = Uri.UnescapeDataString(nameAndValue[1]);
        if (name == "sslmode")
        {
            value = value.Replace("-", "", StringComparison.Ordinal);
        }

        try
        {
            settings[keyword] = value;
        }
        catch (Exception e) when (IsRefusal(e))
        {
            throw new ArgumentException(
                $"{Setting} has the option '{name}', whose name or value Npgsql does not know. Correct or remove it."
            );
        }
    }

    private static string? Part(Match uri, string name) =>
        uri.Groups[name].Length > 0 ? Uri.UnescapeDataString(uri.Groups[name].Value) : null;

    private static bool IsRefusal(Exception error) =>
        error is ArgumentException or FormatException or KeyNotFoundException or OverflowException;

    private static ArgumentException Unreadable() =>
        new(
            $"{Setting} cannot be read. Write it like postgresql://user:password@host:5432/database, "
                + "with special characters percent-encoded, or like Host=…;Username=…;Password=…;Database=…."
        );

    [GeneratedRegex(
        @"^postgres(?:ql)?(?:\+\w+)?://"
            + "(?:(?<user>[^:/?]*)(?::(?<password>[^/]*))?@)?"
            + "(?<hosts>[^/?@]*)"
            + "(?:/(?<database>[^?@]*))?"
            + @"(?:\?(?<query>.*))?$"
    )]
    private static partial Regex Syntax();

    [GeneratedRegex(@"^(?:\[(?<host>[^\]]+)\]|(?<host>[^:,]*))(?::(?<port>\d+))?$")]
    private static partial Regex HostAndPort();
}
