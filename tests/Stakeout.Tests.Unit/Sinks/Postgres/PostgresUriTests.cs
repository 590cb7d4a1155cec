using Npgsql;
using Stakeout.Sinks.Postgres;

namespace Stakeout.Tests.Sinks.Postgres;

public sealed class PostgresUriTests
{
    [Theory]
    [InlineData("postgresql://localhost/stakeout", "Host=localhost;Database=stakeout;Port=5432")]
    [InlineData(
        "postgres://a%40b:p%2F;w@db:6543/d?sslmode=verify-full&application_name=x",
        "Host=db;Port=6543;Username=a@b;Password=\"p/;w\";Database=d;SSL Mode=VerifyFull;Application Name=x"
    )]
    [InlineData("postgresql://u:p@ss@[::1]:1/d", "Host=::1;Port=1;Username=u;Password=p@ss;Database=d")]
    [InlineData("postgresql://h1:1,h2:2/d", "Host=h1:1,h2:2;Database=d;Target Session Attributes=prefer-primary")]
    [InlineData(
        "postgresql://h1,h2/d?target_session_attrs=read-write",
        "Host=h1,h2;Database=d;Target Session Attributes=read-write"
    )]
    [InlineData("postgresql://h/d?target_session_attrs=read-write", "Host=h;Port=5432;Database=d")]
    [InlineData("postgresql://h/d?sslrootcert=system", "Host=h;Port=5432;Database=d;SSL Mode=VerifyFull")]
    [InlineData("postgresql://h/d?keepalives=1&keepalives_idle=30", "Host=h;Port=5432;Database=d;Tcp Keepalive Time=30")]
    [InlineData("postgresql:///d?host=/var/run/postgresql", "Host=/var/run/postgresql;Port=5432;Database=d")]
    [InlineData("Host=h;Database=d", "Host=h;Database=d")]
    [InlineData("host=h;password=a b=c", "Host=h;Password=\"a b=c\"")]
    [InlineData(
        @"host=h port=1 dbname=d user=u password='a b;\'c' sslmode=require",
        "Host=h;Port=1;Database=d;Username=u;Password=\"a b;'c\";SSL Mode=Require"
    )]
    public void Each_form_is_read(string text, string expected) =>
        Assert.True(
            new NpgsqlConnectionStringBuilder(expected).EquivalentTo(PostgresUri.Parse(text)),
            PostgresUri.Parse(text).ConnectionString
        );

    [Theory]
    [InlineData("mysql://u:hunter2@h/d")]
    [InlineData("postgresql://u:hunter2/x@h/d")]
    [InlineData("postgresql://u:hunter2@h/d?nonsense=1")]
    [InlineData("postgresql://u:hunter2@h/d?sslmode")]
    [InlineData("postgresql://u:hunter2@h:x/d")]
    [InlineData("Password=hunter2")]
    [InlineData("Host=h;Pasword=hunter2")]
    public void A_wrong_one_names_the_setting_without_the_password(string text)
    {
        var error = Assert.Throws<ArgumentException>(() => PostgresUri.Parse(text)).ToString();
        Assert.Contains("POSTGRES_URI", error);
        Assert.DoesNotContain("hunter2", error);
    }
}
