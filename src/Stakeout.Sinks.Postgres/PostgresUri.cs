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
        ["fallback_application_name"] = "Application Name",
        ["keepalives_idle"] = "Tcp Keepalive Time",
        ["keepalives_interval"] = "Tcp Keepalive Interval",
        ["currentSchema"] = "Search Path",
        ["target_session_attrs"] = "Target Session Attributes",
    };

    // Other tools' options, which a shared DATABASE_URL often carries, and libpq's tuning that Npgsql lacks.
    private static readonly string[] Ignored =
    [
        "pgbouncer",
        "schema",
        "connection_limit",
        "pool_timeout",
        "statement_cache_size",
        "supa",
        "uselibpqcompat",
        "keepalives",
        "keepalives_count",
        "tcp_user_timeout",
        "sslcompression",
        "sslsni",
    ];

    /// <exception cref="ArgumentException">It is neither form.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text) => Parse(text, amongHosts: "prefer-primary");

    /// <inheritdoc cref="Parse(string)"/>
    public static NpgsqlConnectionStringBuilder ParseStandby(string text)
    {
        try
        {
            return Parse(text, amongHosts: "prefer-standby");
        }
        catch (ArgumentException e)
        {
            throw new ArgumentException(
                e.Message.Replace(Setting, "POSTGRES_READ_URI (Stakeout:PostgresReadUri)", StringComparison.Ordinal)
            );
        }
    }

    private static NpgsqlConnectionStringBuilder Parse(string text, string amongHosts)
    {
        var uri = Syntax().Match(AsUriIfOfLibpq(text.Trim()));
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

        UseSystemsRootsIfAsked(settings);
        ChooseAmongHosts(settings, amongHosts);
        return settings;
    }

    /// <summary>Rewrites libpq's <c>host=db user=app</c>, which Npgsql would take for one long host name.</summary>
    private static string AsUriIfOfLibpq(string text)
    {
        var pairs = LibpqPairs().Match(text);
        if (!pairs.Success)
        {
            return text;
        }

        var values = pairs
            .Groups["value"]
            .Captures.Select(value => Uri.EscapeDataString(LibpqEscape().Replace(value.Value, "$1")));
        var options = pairs.Groups["name"].Captures.Zip(values, (name, value) => $"{name}={value}");
        return $"postgresql://?{string.Join('&', options)}";
    }

    // Npgsql trusts the system's roots when none is named. As in libpq, they are only safe with the server's name checked.
    private static void UseSystemsRootsIfAsked(NpgsqlConnectionStringBuilder settings)
    {
        if (settings.RootCertificate == "system")
        {
            settings.RootCertificate = null;
            settings.SslMode = SslMode.VerifyFull;
        }
    }

    // Npgsql refuses a target with one host. Among several, it would take whichever came first.
    private static void ChooseAmongHosts(NpgsqlConnectionStringBuilder settings, string unlessAsked)
    {
        var hasSeveral = settings.Host?.Contains(',') == true;
        settings.TargetSessionAttributes = hasSeveral ? settings.TargetSessionAttributes ?? unlessAsked : null;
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
        (keyword, value) = (name, value) switch
        {
            ("sslmode", "no-verify") or ("ssl", "true" or "require") => ("sslmode", "require"),
            ("sslmode", _) => (keyword, value.Replace("-", "", StringComparison.Ordinal)),
            ("load_balance_hosts", _) => (keyword, $"{value == "random"}"),
            _ => (keyword, value),
        };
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

    // Two or more pairs with spaces between them. A semicolon outside quotes makes it Npgsql's form.
    [GeneratedRegex(@"^(?>(?<name>[a-z_]+) *= *(?:'(?<value>(?:[^'\\]|\\.)*)'|(?<value>[^\s';]+))(?: +|$)){2,}$")]
    private static partial Regex LibpqPairs();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex LibpqEscape();

    [GeneratedRegex(@"^(?:\[(?<host>[^\]]+)\]|(?<host>[^:,]*))(?::(?<port>\d+))?$")]
    private static partial Regex HostAndPort();
}
